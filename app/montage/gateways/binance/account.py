"""The account, its fees, and the wallet routes that clients ask for as they start."""

from montage.gateways.binance.calls import Call
from montage.gateways.binance.spelling import MILLISECOND_NS, ZERO, Json, decimal
from montage.gateways.binance.symbols import fee_rates, is_spot, spot_listing, spot_listings
from montage.state.venue_state import VenueState
from montage_engine import UNIT, Engine, Listing


def is_spot_asset(market: Engine, listing_id: int | None) -> bool:
    """A currency is, and so are the shares of a spot market that is still listed."""
    listing = market.all_listings[listing_id - 1] if listing_id else None
    return listing is None or (is_spot(listing) and not listing.is_deleted)


async def account(call: Call) -> Json:
    omits_zeros = call.parameters.flag("omitZeroBalances")

    def read(state: VenueState) -> Json:
        market = state.engine
        firm, rates = market.participants[call.participant], map(fee_rates, spot_listings(market))
        maker, taker = max(rates, key=sum, default=(0, 0))
        return {
            "makerCommission": maker * 10_000 // UNIT,
            "takerCommission": taker * 10_000 // UNIT,
            "buyerCommission": 0,
            "sellerCommission": 0,
            "commissionRates": _rates(maker, taker),
            "canTrade": not firm.is_killed,
            "canWithdraw": False,
            "canDeposit": False,
            "brokered": False,
            "requireSelfTradePrevention": False,
            "preventSor": False,
            "updateTime": state.now // MILLISECOND_NS,
            "accountType": "SPOT",
            "balances": [
                {"asset": asset, "free": decimal(free), "locked": decimal(held)}
                for asset, (free, held) in _balances(market, firm.id).items()
                if free or held or not omits_zeros
            ],
            "permissions": ["SPOT"],
            "uid": list(market.participants).index(firm.id) + 1,
        }

    return await call.do(read)


async def commission(call: Call) -> Json:
    symbol = call.parameters.required("symbol")
    view = await call.do(lambda state: commission_view(spot_listing(state.engine, symbol)))
    return {"symbol": symbol, **view}


def commission_view(listing: Listing, suffix: str = "") -> Json:
    discount = {"enabledForAccount": False, "enabledForSymbol": False, "discountAsset": None}
    return {
        f"standardCommission{suffix}": _rates(*fee_rates(listing)),
        f"specialCommission{suffix}": _rates(0, 0),
        f"taxCommission{suffix}": _rates(0, 0),
        "discount": {**discount, "discount": ZERO},
    }


async def trade_fees(call: Call) -> list[Json]:
    symbols = call.parameters.symbols()

    def view(listing: Listing) -> Json:
        maker, taker = map(decimal, fee_rates(listing))
        return {"symbol": listing.symbol, "makerCommission": maker, "takerCommission": taker}

    return await call.do(lambda state: list(map(view, spot_listings(state.engine, symbols))))


async def coins(call: Call) -> list[Json]:
    """None has a network, so none can be deposited or withdrawn."""
    balances = await call.do(lambda state: _balances(state.engine, call.participant))
    return [
        {
            "coin": asset,
            "name": asset,
            "free": decimal(free),
            "locked": decimal(held),
            "depositAllEnable": False,
            "withdrawAllEnable": False,
            "isLegalMoney": False,
            "trading": True,
            "networkList": [],
        }
        for asset, (free, held) in balances.items()
    ]


def _balances(market: Engine, owner: str) -> dict[str, tuple[int, int]]:
    """What is free and what is held, of every asset that is traded or owned."""
    pairs = (listing.reference for listing in spot_listings(market))
    found = {asset.name: (0, 0) for pair in pairs for asset in (pair.base, pair.quote)}
    for balance in market.participants[owner].account.balances():
        if is_spot_asset(market, balance.asset.listing_id):
            found[balance.asset.name] = (balance.available, balance.held)
    return found


def _rates(maker: int, taker: int) -> Json:
    return {"maker": decimal(maker), "taker": decimal(taker), "buyer": ZERO, "seller": ZERO}
