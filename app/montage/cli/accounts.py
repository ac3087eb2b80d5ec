"""`montage deposit`, `withdraw` and `balances`: a running venue's money, from the terminal."""

from collections.abc import Iterable
from dataclasses import asdict

from montage.cli.printing import print_balances, print_json
from montage_client import Balance


def show_balance(balance: Balance, *, as_json: bool) -> None:
    if as_json:
        print_json(asdict(balance))
    else:
        print_balances("Balance", [balance])


def show_balances(balances: Iterable[Balance], *, as_json: bool) -> None:
    if as_json:
        print_json({"items": [asdict(each) for each in balances]})
    else:
        print_balances("Balances", balances)
