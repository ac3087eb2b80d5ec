"""The command line. Each command imports its own machinery, so that the others start quickly."""

import gc
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from montage.cli import contest, terminal
from montage.cli.options import (
    LOCAL_VENUE,
    AllowTrouble,
    AsJson,
    Config,
    DatabaseUrl,
    DateOrder,
    DecimalMark,
    Encoding,
    FixPort,
    Host,
    Key,
    ManualClock,
    Plugin,
    Port,
    Url,
    needed,
)
from montage.errors import FatalError
from montage_engine import IS_COMPILED

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
cli.add_typer(terminal.cli)
cli.add_typer(contest.cli, name="contest")


def _show_version(wanted: bool) -> None:
    if wanted:
        from montage.release import RELEASE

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
    follower: Annotated[
        bool | None, typer.Option("--follower", help="Serve market data and history; never lead.")
    ] = None,
    plugin: Plugin = None,
    fix_port: FixPort = None,
    allow_trouble: AllowTrouble = None,
) -> None:
    """Run a venue, or a standby if one runs on this Postgres. The default is ./montage.db."""
    from montage.cli.serve import run_venue
    from montage.settings import load_settings

    place = {"host": host, "port": port, "database": database, "fix_port": fix_port}
    ways = {"manual_clock": manual_clock, "follower": follower, "allow_trouble": allow_trouble}
    run_venue(load_settings(config, plugin, **place, **ways))


@cli.command()
def relay(
    database: DatabaseUrl = None,
    config: Config = None,
    nats: Annotated[
        str, typer.Option(metavar="URL", envvar="MONTAGE_NATS", help="One or more, with commas.")
    ] = "nats://127.0.0.1:4222",
    stream: Annotated[str, typer.Option(help="The JetStream stream; made if missing.")] = "MONTAGE",
    prefix: Annotated[str, typer.Option(help="What each subject starts with.")] = "montage",
) -> None:
    """Publish committed events to NATS JetStream, in order and once each."""
    from montage.cli.relay import run_relay
    from montage.settings import load_settings

    run_relay(load_settings(config, database=database), nats, stream, prefix)


@cli.command()
def demo(
    host: Host = None,
    port: Port = None,
    database: DatabaseUrl = None,
    config: Config = None,
    manual_clock: ManualClock = None,
    rulebook: Annotated[str, typer.Option(help="The rules of ACME and GLOBEX.")] = "standard",
    seed: Annotated[int, typer.Option(help="For the agents' choices.")] = 1,
    still: Annotated[bool, typer.Option("--still", help="Two symbols, and no agents.")] = False,
    at: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="Start still, at this New York time.")
    ] = None,
    speed: Annotated[float, typer.Option(help="Run the clock this many times as fast.")] = 1,
    in_container: Annotated[
        bool, typer.Option("--in-container", help="Leave loopback to the container's port mapping.")
    ] = False,
    plugin: Plugin = None,
    fix_port: FixPort = None,
    allow_trouble: AllowTrouble = None,
) -> None:
    """Run a live market on loopback, with a symbol under each rulebook and keys ready to use."""
    from montage.cli.demo import Demo, loopback_host
    from montage.settings import load_settings

    host = loopback_host(host, in_container=in_container)
    place = {"host": host, "port": port, "database": database, "fix_port": fix_port}
    ways = {"manual_clock": manual_clock, "allow_trouble": allow_trouble}
    settings = load_settings(config, plugin, **place, **ways)
    Demo(rulebook, at, speed, seed, still).run(settings)


@cli.command()
def replay(
    file: Annotated[
        Path,
        typer.Argument(
            help="LOBSTER messages, ITCH 5.0 or Databento MBO in CSV, plain or gzipped."
        ),
    ],
    url: Annotated[str | None, typer.Option(help="Drive this running venue.")] = None,
    key: Annotated[
        str | None, typer.Option(envvar="MONTAGE_ADMIN_KEY", help="The operator's key, for --url.")
    ] = None,
    symbol: Annotated[
        str | None, typer.Option(help="Replay only this stock, or name it if the file does not.")
    ] = None,
    resync: Annotated[
        bool, typer.Option("--resync", help="After a miss, put the book back as the file has it.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Play real order flow, and compare each execution with the exchange's."""
    from montage.cli.replay import run_replay

    run_replay(file, url, key, symbol, as_json=as_json, resyncs=resync)


@cli.command()
def run(
    file: Annotated[Path, typer.Argument(help="Orders in CSV, or any commands in JSON.")],
    rulebook: Annotated[
        list[str] | None, typer.Option(help="Give several to set their outcomes side by side.")
    ] = None,
    tick_size: Annotated[str | None, typer.Option(help="In place of each rulebook's own.")] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Run the clock on to this time.")
    ] = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    dates: DateOrder = None,
    plugin: Plugin = None,
    as_json: AsJson = False,
) -> None:
    """Play a file of orders through the engine, with no server."""
    from montage.cli.run import run_file
    from montage.files.table import Hints

    hints = Hints(encoding, decimal, dates)
    run_file(file, rulebook or [], tick_size, until, hints, plugin or [], as_json=as_json)


@cli.command()
def scenario(
    file: Annotated[
        Path, typer.Argument(help="Scenario lines, a page of the manual, or - for standard input.")
    ],
) -> None:
    """Play scenarios like the manual's examples, and say which of their checks hold."""
    from montage.cli.scenario import play_file

    if not play_file(file):
        raise typer.Exit(1)


@cli.command()
def simulate(
    file: Annotated[
        Path | None, typer.Argument(help="The market, in TOML. Without it, a default one.")
    ] = None,
    rulebook: Annotated[
        list[str] | None, typer.Option(help="Give several to compare them.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="The first run's.", show_default="1")] = None,
    seconds: Annotated[
        float | None, typer.Option(help="Of market time.", show_default="600")
    ] = None,
    runs: Annotated[
        int | None, typer.Option(min=1, help="Seeds for each rulebook.", show_default="1")
    ] = None,
    plugin: Plugin = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Processes to use.", show_default="one a core")
    ] = None,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the tables and charts as HTML.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep one run's history, for Exchange.load.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run a market of agents, or compare rulebooks over many runs of it."""
    from montage.cli.simulate import Simulate

    if dask and workers:
        raise FatalError("give --dask or --workers, not both")
    market = (file, rulebook or [], seed, seconds, runs, plugin or [])
    Simulate(*market, dask or workers, report, save).run(as_json=as_json)


@cli.command("import")
def import_symbols(
    files: Annotated[list[Path], typer.Argument(help="Lists of symbols, applied in this order.")],
    url: Url = LOCAL_VENUE,
    key: Key = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would change.")] = False,
    action: Annotated[
        Literal["add", "delete"] | None, typer.Option(help="For rows with no action of their own.")
    ] = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    dates: DateOrder = None,
    as_json: AsJson = False,
) -> None:
    """Add, delete and rename a venue's symbols from a symbol master. All apply, or none."""
    from montage.cli.importing import read_rows, send_import
    from montage.files.table import Hints

    rows = read_rows(files, Hints(encoding, decimal, dates), action)
    send_import(rows, url, needed(key), dry_run=dry_run, as_json=as_json)


@cli.command()
def report(
    name: Annotated[
        str,
        typer.Argument(
            help="order, audit, oats, alerts, locates, executions, positions, fees, clearing, "
            "confirmations or statement."
        ),
    ],
    database: DatabaseUrl = None,
    config: Config = None,
    url: Annotated[str | None, typer.Option(help="Ask this venue, not a database.")] = None,
    key: Key = None,
    start: Annotated[str | None, typer.Option("--from", help="A New York date, or a time.")] = None,
    to: Annotated[str | None, typer.Option(help="Through a date, or up to a time.")] = None,
    participant: str | None = None,
    symbol: str | None = None,
    order_id: str | None = None,
    asset: Annotated[str | None, typer.Option(help="For a statement: only this one.")] = None,
    form: Annotated[Literal["csv", "json"], typer.Option("--format")] = "csv",
    as_json: AsJson = False,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE")] = None,
) -> None:
    """Write a compliance or money report."""
    from montage.cli import report
    from montage.settings import load_settings
    from montage.store.database import Database

    report.check_name(name)
    given = {"from": start, "to": to, "participant": participant, "symbol": symbol}
    given |= {"order_id": order_id, "asset": asset}
    filters = {name: value for name, value in given.items() if value is not None}
    form = "json" if as_json else form
    if url is None:
        source = Database(load_settings(config, database=database).database)
        report.write(report.from_database(source, name, filters, form), output)
    else:
        report.write(report.from_venue(url, needed(key), name, filters, form), output)


@cli.command()
def export(
    form: Annotated[Literal["itch", "lobster"], typer.Option("--format")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Gzipped if it ends in .gz.")
    ],
    file: Annotated[
        Path | None, typer.Argument(help="With --simulate: the market, in TOML.")
    ] = None,
    symbol: Annotated[str | None, typer.Option(help="Needed for a database.")] = None,
    database: DatabaseUrl = None,
    config: Config = None,
    plugin: Plugin = None,
    simulated: Annotated[
        bool, typer.Option("--simulate", help="Export a simulation, and not a database.")
    ] = False,
    rulebook: Annotated[str | None, typer.Option(help="With --simulate.")] = None,
    seed: Annotated[int | None, typer.Option(help="With --simulate.")] = None,
    seconds: Annotated[float | None, typer.Option(help="With --simulate.")] = None,
    day: Annotated[
        str | None, typer.Option("--date", help="The New York day, if there are several.")
    ] = None,
    stock: Annotated[str | None, typer.Option(help="The symbol's name in an ITCH file.")] = None,
    price_scale: Annotated[str, typer.Option(help="Multiply prices by this power of ten.")] = "1",
    size_scale: Annotated[str, typer.Option(help="Multiply sizes by this power of ten.")] = "1",
) -> None:
    """Write a symbol's public order flow as ITCH 5.0 or LOBSTER."""
    from montage.cli.export import Export
    from montage.settings import load_settings

    wanted = Export(form, output, symbol, day, stock, price_scale, size_scale)
    if simulated and database is None:
        wanted.from_simulation(file, rulebook, seed, seconds, plugin or [])
    elif simulated:
        raise FatalError("give --simulate or --database, not both")
    elif (file, rulebook, seed, seconds) != (None,) * 4:
        raise FatalError("a market's file, --rulebook, --seed and --seconds need --simulate")
    else:
        wanted.from_venue(load_settings(config, plugin, database=database))


@cli.command()
def verify(database: DatabaseUrl = None, config: Config = None, plugin: Plugin = None) -> None:
    """Replay the journal and check it against the stored history."""
    from montage.plugins.loading import Plugins
    from montage.recovery.verify import verify
    from montage.settings import load_settings
    from montage.store.database import Database

    settings = load_settings(config, plugin, database=database)
    found = verify(Database(settings.database), Plugins(settings.plugins).rulebooks)
    print(
        f"All agrees: {found.batches:,} batches, {found.commands:,} commands, "
        f"{found.audit_events:,} audit events, {found.executions:,} executions, "
        f"{found.ledger_entries:,} ledger entries, "
        f"{found.snapshots:,} snapshots.\nState hash: {found.state_hash}"
    )
    if found.older_batches:
        print(
            f"The first {found.older_batches:,} batches are an earlier release's. They are whole, "
            "and were not replayed under this one's rules."
        )


def main() -> None:
    # Imports make objects that last, and collecting among them takes a fifth of a start.
    gc.set_threshold(50_000, 10, 10)
    try:
        cli()
    except FatalError as error:
        sys.exit(f"montage: {error}")
