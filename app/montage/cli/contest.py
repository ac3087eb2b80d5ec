"""`montage contest`: its commands and their options."""

from pathlib import Path
from typing import Annotated, Final

import typer

from montage.cli.options import AsJson, Encoding, FixPort, Host, Port

cli = typer.Typer(no_args_is_help=True, help="Run a trading contest, from a class list.")

_USUAL_FOLDER: Final = Path("contest")
Folder = Annotated[Path, typer.Option(metavar="DIR", help="Where the contest is kept.")]
ClassList = Annotated[Path, typer.Argument(help="Names and e-mail addresses, in CSV or xlsx.")]
Sheet = Annotated[str | None, typer.Option(help="If the workbook has several class lists.")]


@cli.command()
def create(
    class_list: ClassList,
    folder: Folder = _USUAL_FOLDER,
    title: str = "Trading contest",
    cash: Annotated[str, typer.Option(help="Each entrant's USD.")] = "100000",
    shares: Annotated[int, typer.Option(help="Each entrant's shares of each symbol.")] = 1000,
    symbol: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=PRICE", help="Give any number.", show_default="ACME=50"),
    ] = None,
    band: Annotated[str, typer.Option(help="Refuse prices this percentage away.")] = "10",
    url: Annotated[
        str | None, typer.Option(help="Where entrants reach the venue.", show_default="loopback")
    ] = None,
    port: Port = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
) -> None:
    """Make a venue with funded entrants, agents, a price band and a sheet of sign-in links."""
    from montage.cli.contest_setup import Plan, create_contest
    from montage.files.class_list import read_class_list

    plan = Plan(title, cash, shares, symbol or ["ACME=50"], band, url, port)
    create_contest(folder, plan, read_class_list(class_list, encoding, sheet))


@cli.command()
def start(
    where: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="As --folder.")] = None,
    folder: Folder = _USUAL_FOLDER,
    opens: Annotated[bool, typer.Option("--open", help="Also open a round that is ready.")] = False,
    host: Host = None,
    port: Port = None,
    fix_port: FixPort = None,
) -> None:
    """Run the contest's venue. After a stop or a crash, this carries on where it was."""
    from montage.cli.contest_setup import start_contest

    start_contest(where or folder, opens=opens, host=host, port=port, fix_port=fix_port)


@cli.command("open")
def open_round(folder: Folder = _USUAL_FOLDER, as_json: AsJson = False) -> None:
    """Open the round, or go on after a pause."""
    from montage.cli.contest_control import change_round

    change_round(folder, "open_round", as_json=as_json)


@cli.command()
def pause(folder: Folder = _USUAL_FOLDER, as_json: AsJson = False) -> None:
    """Halt trading. Orders can still be entered and canceled."""
    from montage.cli.contest_control import change_round

    change_round(folder, "pause_round", as_json=as_json)


@cli.command()
def end(
    price: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=PRICE", help="Settle here, and not at the fundamental price."),
    ] = None,
    folder: Folder = _USUAL_FOLDER,
    as_json: AsJson = False,
) -> None:
    """End the round: settle every symbol, and keep the results."""
    from montage.cli.contest_control import change_round
    from montage.cli.contest_folder import read_prices

    change_round(folder, "end_round", as_json=as_json, prices=read_prices(price or [], "--price"))


@cli.command("next")
def next_round(folder: Folder = _USUAL_FOLDER, as_json: AsJson = False) -> None:
    """Start a new round with everyone's first stake. The links stay the same."""
    from montage.cli.contest_control import change_round

    change_round(folder, "next_round", as_json=as_json)


@cli.command()
def news(
    headline: str,
    symbol: Annotated[str | None, typer.Option(help="Left out, it is about them all.")] = None,
    change: Annotated[
        str, typer.Option(metavar="PERCENT", help="How far the fundamental price moves.")
    ] = "0",
    folder: Folder = _USUAL_FOLDER,
) -> None:
    """Show everyone a headline, and move the price that the agents believe in."""
    from montage.cli.contest_control import send_news

    send_news(folder, headline, symbol, change)


@cli.command()
def board(folder: Folder = _USUAL_FOLDER, as_json: AsJson = False) -> None:
    """Show where the round stands, the leaderboard and any alerts."""
    from montage.cli.contest_control import show_board

    show_board(folder, as_json=as_json)


@cli.command()
def add(
    class_list: ClassList,
    folder: Folder = _USUAL_FOLDER,
    sheet: Sheet = None,
    encoding: Encoding = None,
) -> None:
    """Add those in a list who have not entered yet, and write the sheet of links again."""
    from montage.cli.contest_control import add_entrants
    from montage.files.class_list import read_class_list

    add_entrants(folder, read_class_list(class_list, encoding, sheet))


@cli.command()
def export(
    number: Annotated[
        int | None, typer.Option("--round", min=1, show_default="the latest that has ended")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", show_default="round-N")
    ] = None,
    folder: Folder = _USUAL_FOLDER,
) -> None:
    """Write a round's results, and each entrant's trades, as CSV. The venue need not be running."""
    from montage.cli.contest_setup import export_round

    export_round(folder, number, output)
