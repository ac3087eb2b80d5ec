"""Which listings are spot markets, and what exchange info says of each."""

from typing import Final

from montage.errors import ApiError
from montage.gateways.binance.calls import Call
from montage.gateways.binance.errors import BinanceError, bad_combination
from montage.gateways.binance.spelling import ZERO, Json, decimal, real_time_ms
from montage.state.venue_state import VenueState
from montage.wire.decoding import excerpt
from montage_engine import UNIT, Engine, Listing, parse_amount

SELF_TRADE_MODES: Final = {
    "NONE": "allow",
    "EXPIRE_TAKER": "cancel_newest",
    "EXPIRE_MAKER": "cancel_oldest",
    "EXPIRE_BOTH": "cancel_both",
}
# Each type of order, and what a rulebook must have in order to take it.
ORDER_TYPES: Final[dict[str, set[str]]] = {
    "LIMIT": set(),
    "LIMIT_MAKER": {"post_only"},
    "MARKET": set(),
    "STOP_LOSS": {"stop_price"},
    "STOP_LOSS_LIMIT": {"stop_price"},
    "TAKE_PROFIT": {"stop_price", "trigger"},
    "TAKE_PROFIT_LIMIT": {"stop_price", "trigger"},
}
# In hundredths of a percent. The engine takes any trail below 100 percent.
TRAILING_DELTAS: Final = range(1, 10_000)


def is_spot(listing: Listing) -> bool:
    """Binance has no multiplier: a client takes price times quantity for the cost."""
    return listing.reference.series is None and listing.reference.multiplier == 1


def spot_listing(market: Engine, symbol: str) -> Listing:
    listing = market.listings.get(symbol)
    if listing is None:
        raise ApiError("unknown_symbol", f"there is no symbol {excerpt(symbol)}")
    if not is_spot(listing):
        raise ApiError("unknown_symbol", f"{symbol} has a multiplier, so it is no spot market")
    return listing


def spot_listings(market: Engine, symbols: list[str] | None = None) -> list[Listing]:
    if symbols is None:
        return [listing for listing in market.listings.values() if is_spot(listing)]
    return [spot_listing(market, symbol) for symbol in symbols]


def status_of(listing: Listing) -> str:
    return "HALT" if listing.is_halted else "TRADING" if listing.is_trading else "BREAK"


def self_trade_mode(self_trade: str) -> str:
    return next((mode for mode, ours in SELF_TRADE_MODES.items() if ours == self_trade), "NONE")


def fee_rates(listing: Listing) -> tuple[int, int]:
    """The maker's and the taker's, as fractions in 10^-8. A fee of another kind is no rate."""
    rules = listing.rules
    if rules.value("fees") != "percent":
        return 0, 0
    maker, taker = (str(rules.value(f"{who}_fee_percent")) for who in ("maker", "taker"))
    return parse_amount(maker) // 100, parse_amount(taker) // 100


def wanted_status(call: Call) -> str | None:
    error = BinanceError(-1122, "Invalid symbolStatus.")
    return call.parameters.choice("symbolStatus", ("TRADING", "HALT", "BREAK"), error)


async def exchange_info(call: Call) -> Json:
    parameters = call.parameters
    symbols, status = parameters.symbols(), wanted_status(call)
    permissions = parameters.text("permissions")
    shows_sets = parameters.flag("showPermissionSets", True)
    if symbols is not None and (status or permissions):
        raise bad_combination("symbolStatus and permissions go without symbol and symbols")

    def read(state: VenueState) -> Json:
        listings = spot_listings(state.engine, symbols) if "SPOT" in (permissions or "SPOT") else []
        rate = call.service.rates.per_second
        limit = {"interval": "SECOND", "intervalNum": 1, "limit": rate}
        most = {"filterType": "EXCHANGE_MAX_NUM_ORDERS", "maxNumOrders": state.max_open_orders}
        return {
            "timezone": "UTC",
            "serverTime": real_time_ms(),
            "rateLimits": [{"rateLimitType": "RAW_REQUESTS", **limit}] if rate else [],
            "exchangeFilters": [most],
            "symbols": [
                _symbol_info(each, shows_sets)
                for each in listings
                if status in (None, status_of(each))
            ],
        }

    return await call.do(read)


def _symbol_info(listing: Listing, shows_sets: bool) -> Json:
    features = listing.rules.features
    return {
        "symbol": listing.symbol,
        "status": status_of(listing),
        "baseAsset": listing.reference.base.name,
        "baseAssetPrecision": 8,
        "quoteAsset": listing.reference.quote.name,
        "quotePrecision": 8,
        "quoteAssetPrecision": 8,
        "baseCommissionPrecision": 8,
        "quoteCommissionPrecision": 8,
        "orderTypes": [kind for kind, needs in ORDER_TYPES.items() if needs <= features],
        "icebergAllowed": "reserve" in features,
        "ocoAllowed": "linked_orders" in features,
        "otoAllowed": False,
        "opoAllowed": False,
        "quoteOrderQtyMarketAllowed": "quote_quantity" in features,
        "allowTrailingStop": "trail_percent" in features,
        "cancelReplaceAllowed": True,
        "amendAllowed": False,
        "pegInstructionsAllowed": False,
        "isSpotTradingAllowed": True,
        "isMarginTradingAllowed": False,
        "filters": _filters(listing),
        "permissions": [],
        "permissionSets": [["SPOT"]] if shows_sets else [],
        "defaultSelfTradePreventionMode": self_trade_mode(listing.book.defaults.self_trade),
        "allowedSelfTradePreventionModes": list(SELF_TRADE_MODES),
    }


def _filters(listing: Listing) -> list[Json]:
    book, controls = listing.book, listing.controls
    highest, largest = book.max_price // book.tick * book.tick, listing.rules.max_quantity
    tick, step = decimal(book.tick), decimal(book.step)
    sizes = {"minQty": step, "maxQty": decimal(largest * book.step), "stepSize": step}
    filters: dict[str, Json] = {
        "PRICE_FILTER": {"minPrice": tick, "maxPrice": decimal(highest), "tickSize": tick},
        "LOT_SIZE": {**sizes},
        "MARKET_LOT_SIZE": {**sizes},
        "NOTIONAL": {
            "minNotional": decimal(controls.min_notional),
            "applyMinToMarket": True,
            "maxNotional": decimal(listing.reference.value(largest, highest)),
            "applyMaxToMarket": False,
            "avgPriceMins": 0,
        },
    }
    if "trail_percent" in listing.rules.features:
        filters["TRAILING_DELTA"] = {
            f"{end}Trailing{where}Delta": delta
            for where in ("Above", "Below")
            for end, delta in (("min", TRAILING_DELTAS[0]), ("max", TRAILING_DELTAS[-1]))
        }
    if width := controls.band // 100:
        # The band stops only the prices that would trade too far away.
        filters["PERCENT_PRICE_BY_SIDE"] = {
            "bidMultiplierUp": decimal(UNIT + width),
            "bidMultiplierDown": ZERO,
            "askMultiplierUp": decimal(highest // book.tick * UNIT),
            "askMultiplierDown": decimal(max(UNIT - width, 0)),
            "avgPriceMins": 0,
        }
    return [{"filterType": name, **fields} for name, fields in filters.items()]
