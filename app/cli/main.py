"""The command line. Each command imports its own machinery, so that the others start quickly."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from app import RELEASE
from app.errors import FatalError
from app.settings import load_settings
from engine import IS_COMPILED

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

Host = Annotated[str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(help="0 picks a free one.", show_default="8000")]
DatabaseUrl = Annotated[
    str | None, typer.Option(metavar="URL", help="postgresql://..., sqlite:///FILE or a file.")
]
Config = Annotated[
    Path | None, typer.Option(metavar="FILE", envvar="MONTAGE_CONFIG", help="Settings, in TOML.")
]
ManualClock = Annotated[
    str | None, typer.Option(metavar="TIME", help="Start here, and move only by set_clock.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"montage {RELEASE} ({'compiled' if IS_COMPILED else 'pure Python'})")
        raise typer.Exit


@cli.callback()
def montage(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the release and build.")
    ] = False,
) -> None:
    """An exchange in a box."""


@cli.command()
def serve(
    host: Host = None,
    port: Port = None,
    database: DatabaseUrl = None,
    config: Config = None,
    manual_clock: ManualClock = None,
) -> None:
    """Run a venue. Without --database it keeps montage.db in this folder."""
    from app.cli.serve import serve

    serve(load_settings(config, host=host, port=port, database=database, manual_clock=manual_clock))


@cli.command()
def demo(
    host: Host = None,
    port: Port = None,
    database: DatabaseUrl = None,
    config: Config = None,
    manual_clock: ManualClock = None,
    rulebook: Annotated[str, typer.Option(help="The rules of its symbols.")] = "standard",
    at: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="Start at this New York time.")
    ] = None,
    speed: Annotated[float, typer.Option(help="Run the clock this many times as fast.")] = 1,
) -> None:
    """Run a venue with symbols, participants and keys ready to use."""
    from app.cli.demo import run_demo

    settings = load_settings(
        config, host=host, port=port, database=database, manual_clock=manual_clock
    )
    run_demo(settings, rulebook, at, speed)


@cli.command()
def replay(
    file: Annotated[Path, typer.Argument(help="LOBSTER messages or ITCH 5.0, plain or gzipped.")],
    url: Annotated[str | None, typer.Option(help="Drive this running venue.")] = None,
    key: Annotated[
        str | None, typer.Option(envvar="MONTAGE_ADMIN_KEY", help="The operator's key, for --url.")
    ] = None,
    symbol: Annotated[
        str | None, typer.Option(help="ITCH: replay only this stock. LOBSTER: name the stock.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Play real Nasdaq order flow, and compare each execution with Nasdaq's."""
    from app.cli.replay import run_replay

    run_replay(file, url, key, symbol, as_json=as_json)


@cli.command()
def verify(database: DatabaseUrl = None, config: Config = None) -> None:
    """Replay the journal and check it against the stored history."""
    from app.store.database import Database
    from app.venue.verify import verify

    found = verify(Database(load_settings(config, database=database).database))
    print(
        f"All agrees: {found.batches:,} batches, {found.commands:,} commands, "
        f"{found.audit_events:,} audit events, {found.executions:,} executions, "
        f"{found.snapshots:,} snapshots.\nState hash: {found.state_hash}"
    )


def main() -> None:
    try:
        cli()
    except FatalError as error:
        sys.exit(f"montage: {error}")
