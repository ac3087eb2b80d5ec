"""The commands that trade, and move money, at a running venue."""

from typing import Annotated

import typer

from montage.cli.options import (
    LOCAL_VENUE,
    AsJson,
    Asset,
    Key,
    TransferId,
    Url,
    needed,
)
from montage.errors import FatalError

cli = typer.Typer()


@cli.command()
def order(
    symbol: str,
    side: Annotated[str, typer.Argument(help="buy, sell, sell_short or sell_short_exempt.")],
    quantity: Annotated[str, typer.Argument(help="Such as 100 or 0.25, or quote_quantity=500.")],
    terms: Annotated[
        list[str] | None, typer.Argument(help="A price, and terms: 20.05 ioc discretion=0.02")
    ] = None,
    url: Url = LOCAL_VENUE,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Enter an order at a running venue. With no price it is a market order."""
    from montage.cli.trading import connected, send_order

    with connected(url, needed(key)) as client:
        send_order(client, symbol, side, quantity, terms or [], as_json=as_json)


@cli.command()
def cancel(
    order_id: Annotated[int | None, typer.Argument()] = None,
    everything: Annotated[bool, typer.Option("--all", help="All of your orders.")] = False,
    symbol: Annotated[str | None, typer.Option(help="With --all: only in this symbol.")] = None,
    url: Url = LOCAL_VENUE,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Cancel an order, or all of yours."""
    from montage.cli.trading import connected, send_cancel

    if everything == (order_id is not None) or (symbol and not everything):
        raise FatalError("give an order's id, or --all with or without --symbol")
    with connected(url, needed(key)) as client:
        send_cancel(client, order_id, symbol, as_json=as_json)


@cli.command()
def book(
    symbol: str,
    depth: Annotated[int, typer.Option(help="Prices a side.")] = 10,
    url: Url = LOCAL_VENUE,
    as_json: AsJson = False,
) -> None:
    """Show a symbol's montage."""
    from montage.cli.trading import connected, show_book

    with connected(url, None) as client:
        show_book(client, symbol, depth, as_json=as_json)


@cli.command()
def watch(symbol: str, url: Url = LOCAL_VENUE, as_json: AsJson = False) -> None:
    """Follow a symbol's book and trades, until Ctrl-C."""
    from montage.cli.trading import connected, watch

    with connected(url, None) as client:
        watch(client, symbol, as_json=as_json)


@cli.command()
def deposit(
    participant: str,
    asset: Asset,
    amount: str,
    transfer_id: TransferId = None,
    url: Url = LOCAL_VENUE,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """As the operator, add to a participant's balance."""
    from montage.cli.accounts import show_balance
    from montage.cli.trading import connected

    with connected(url, needed(key)) as client:
        balance = client.deposit(participant, asset, amount, transfer_id=transfer_id)
    show_balance(balance, as_json=as_json)


@cli.command()
def withdraw(
    participant: str,
    asset: Asset,
    amount: str,
    transfer_id: TransferId = None,
    url: Url = LOCAL_VENUE,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """As the operator, take from a participant's balance."""
    from montage.cli.accounts import show_balance
    from montage.cli.trading import connected

    with connected(url, needed(key)) as client:
        balance = client.withdraw(participant, asset, amount, transfer_id=transfer_id)
    show_balance(balance, as_json=as_json)


@cli.command()
def balances(
    participant: Annotated[str | None, typer.Argument(help="For the operator: whose.")] = None,
    asset: Annotated[str | None, typer.Option(help="Only this one.")] = None,
    url: Url = LOCAL_VENUE,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Show your balances, or as the operator everyone's."""
    from montage.cli.accounts import show_balances
    from montage.cli.trading import connected

    with connected(url, needed(key)) as client:
        show_balances(client.balances(asset, participant=participant), as_json=as_json)
