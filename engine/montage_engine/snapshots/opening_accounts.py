"""Gives a snapshot from before there were accounts the balances that its trades have made."""

from typing import Any, Final

from montage_engine.market.participant import SIZE_LIMITS
from montage_engine.values.commands import USUAL_QUOTE_ASSET
from montage_engine.values.units import UNIT

_USD: Final = 1


def open_accounts(state: dict[str, Any]) -> None:
    """Every participant is unfunded, and every symbol is its own asset, priced in dollars."""
    assets: list[list[Any]] = [[USUAL_QUOTE_ASSET, 0, 0, 0]] if state["books"] else []
    totals: dict[str, dict[int, int]] = {each["id"]: {} for each in state["participants"]}
    for listing in state["books"]:
        assets.append([listing["symbol"], listing["id"], 0, 0])
        listing.update(quantity_step=UNIT, base_asset=len(assets), quote_asset=_USD)
        listing.update(settlement_price=None, fee_roundings=[], links=[])
        multiplier = 1 if listing["series"] is None else listing["series"]["multiplier"]
        for name, bought, sold, _, cash, fees in listing["positions"]:
            totals[name][_USD] = totals[name].get(_USD, 0) + cash * multiplier - fees
            if bought or sold:
                totals[name][len(assets)] = (bought - sold) * UNIT
            assets[0][3] += fees
        listing["positions"] = [[*position, 0] for position in listing["positions"]]
    state["assets"] = assets
    for owner in state["participants"]:
        balances = [[asset, total, 0, 0] for asset, total in sorted(totals[owner["id"]].items())]
        account = {"balances": balances, "debts": [], "transfers": []}
        owner.update(name=None, funded=False, account=account)
        limits = owner["limits"].items()
        owner["limits"] = {n: most * UNIT if n in SIZE_LIMITS else most for n, most in limits}
