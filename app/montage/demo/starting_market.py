"""What a demo venue starts with."""

import re
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, Final

from montage.commands.catalog import REQUESTS
from montage.demo.crowd import MAKERS
from montage.state.venue_state import VenueState
from montage.wire.decoding import validate
from montage.wire.views import IssuedKey, SigningKey
from montage_engine import OPERATOR, Listing, format_price, local_date

PAIR: Final = "BTCUSDT"
# The rulebook of the first two is the visitor's choice.
_PRICES: Final = {"ACME": 20, "GLOBEX": 135}
_OTHERS: Final[dict[str, tuple[str, int | str]]] = {
    "NOVA": ("supermontage", 48),
    "ORBIT": ("nnms", 72),
    "PIXEL": ("soes", 9),
    "ACME.C18": ("box", 4),
    "ACME.P25": ("raes", 6),
    "GLOBEX.C130": ("ise", 12),
    "GLOBEX.P140": ("amex", 10),
    PAIR: ("standard", 60_000),
    "RAIN": ("standard", "0.60"),
}
_INSTRUMENTS: Final[dict[str, dict[str, Any]]] = {
    PAIR: {
        "name": "Bitcoin",
        "base_asset": "BTC",
        "quote_asset": "USDT",
        "tick_size": "1",
        "quantity_step": "0.0001",
        "rules": {
            "fees": "percent",
            "maker_fee_percent": "0.1",
            "taker_fee_percent": "0.2",
            "min_notional": "10",
        },
    },
    "RAIN": {"name": "Rain in New York tomorrow", "rules": {"max_price": "1"}},
}
_FUNDED: Final = "ALICE"
_CASH: Final = 1_000_000
_VISITORS: Final = {
    "MMA": "market_maker",
    "MMB": "market_maker",
    "ALICE": "order_entry",
    "BOB": "order_entry",
}


def populate(
    state: VenueState, rulebook: str, *, keeps_hours: bool, is_still: bool
) -> tuple[dict[str, str], dict[Listing, float]]:
    """Gives the keys, and the usual price of each symbol.

    Keys are stored only as hashes, so a demo that is started again issues new ones.
    """
    keys = {}
    is_first_visit = _FUNDED not in state.engine.participants
    for name, kind in _VISITORS.items():
        if name in state.engine.participants:
            issued = _run(state, OPERATOR, "rotate_key", participant=name)
        else:
            issued = _run(
                state, OPERATOR, "add_participant", id=name, kind=kind, funded=name == _FUNDED
            )
        assert isinstance(issued, IssuedKey)
        keys[name] = issued.api_key
    if is_first_visit:
        _deposit(state, "USD", 0, _CASH)
    wanted: dict[str, tuple[str, int | str]]
    wanted = {symbol: (rulebook, price) for symbol, price in _PRICES.items()}
    # Where a rulebook has these parameters, a first trade needs them.
    rules: dict[str, object] = {
        "specialist": "MMA" if is_still else MAKERS[0],
        "max_wheel_order": 500,
    }
    rules |= {} if is_still else {"splitting_seconds": 1}  # Or SOES would raise an alert a second.
    rules |= {} if keeps_hours else {"always_open": True}
    prices = {}
    for symbol, (name, price) in (wanted if is_still else wanted | _OTHERS).items():
        is_new = state.engine.last_named(symbol) is None
        if is_new:
            known = state.engine.rulebooks.find(name).parameters()
            own = {rule: rules[rule] for rule in rules if rule in known}
            fields = {"symbol": symbol, "rulebook": name, "series": _series(symbol, state.now)}
            _run(
                state, OPERATOR, "add_symbol", **fields, **_INSTRUMENTS.get(symbol, {"rules": own})
            )
        listing = state.engine.listings.get(symbol)
        if listing is None or listing.settlement_price is not None:
            continue
        if is_new or is_first_visit:
            _give_something_to_sell(state, listing)
        if is_new and is_still:
            _Opening(state, symbol).play()
        prices[listing] = float(price)
    return keys, prices


def signing_key(state: VenueState) -> SigningKey:
    issued = _run(state, _FUNDED, "issue_signing_key")
    assert isinstance(issued, SigningKey)
    return issued


def _give_something_to_sell(state: VenueState, listing: Listing) -> None:
    """An event contract is sold against cash, and a visitor from before funding needs nothing."""
    if state.engine.participants[_FUNDED].is_funded and not listing.rules.max_price():
        asset = listing.reference.base
        is_share = asset.listing_id and listing.reference.series is None
        _deposit(state, asset.name, asset.listing_id, 10_000 if is_share else 100)
        if (cash := listing.reference.quote.name) != "USD":
            _deposit(state, cash, 0, _CASH)


def _deposit(state: VenueState, asset: str, listing_id: int, amount: int) -> None:
    what = {"asset": asset, "listing_id": listing_id, "amount": amount}
    _run(state, OPERATOR, "deposit", participant=_FUNDED, **what)


def _series(symbol: str, now: int) -> dict[str, object] | None:
    """What a name such as ACME.C18 stands for. It expires on a third Friday, over a year away."""
    option = re.fullmatch(r"(\w+)\.([CP])(\d+)", symbol)
    if option is None:
        return None
    middle = date(min(local_date(now).year + 2, 2099), 1, 15)
    return {
        "underlying": option[1],
        "expiry": (middle + timedelta(days=(4 - middle.weekday()) % 7)).isoformat(),
        "strike": option[3],
        "put_or_call": "call" if option[2] == "C" else "put",
    }


class _Opening:
    def __init__(self, state: VenueState, symbol: str) -> None:
        self._state = state
        self._listing = state.engine.listings[symbol]
        self._tick = Decimal(format_price(self._listing.book.tick))

    def play(self) -> None:
        phase = self._listing.phase
        if "quote" not in phase.takes:
            return
        self._quote("MMA", -1, 1)
        self._quote("MMB", -2, 2)
        if phase.holds and "market_order" in phase.takes:
            self._before_the_open()

    def _before_the_open(self) -> None:
        """Gives the opening something to do: a crossed market, and orders to hold."""
        features = self._listing.rules.features
        # A call can trade at any price, so it takes no market buy from a funded participant.
        buyer = _FUNDED if self._listing.rules.while_gathering is None else "BOB"
        self._send(buyer, "order", side="buy", quantity=300)
        if "discretion" in features:
            self._send("BOB", "order", side="sell", quantity=500, price=self._price(-3))
            self._send("ALICE", "order", side="buy", quantity=200, peg="primary")
            reach = {"price": self._price(0), "discretion": self._tick}
            self._send("BOB", "order", side="buy", quantity=400, **reach)

    def _quote(self, maker: str, bid_ticks: int, ask_ticks: int) -> None:
        side: dict[str, Any] = {"size": 1000}
        if "auto_refresh" in self._listing.rules.features:
            side["auto_refresh_step"] = 2 * self._tick
        if "quote_reserve" in self._listing.rules.features:
            side["reserve_size"] = 4000
        bid, ask = ({**side, "price": self._price(ticks)} for ticks in (bid_ticks, ask_ticks))
        self._send(maker, "quote", bid=bid, ask=ask)
        if any(behaviour.wheel() for behaviour in self._listing.behaviours):
            self._send(maker, "join_wheel")

    def _price(self, ticks: int) -> Decimal:
        return _PRICES[self._listing.symbol] + ticks * self._tick

    def _send(self, sender: str, op: str, **fields: object) -> None:
        _run(self._state, sender, op, symbol=self._listing.symbol, **fields)


def _run(state: VenueState, sender: str, op: str, **fields: object) -> object:
    return validate(REQUESTS[op], fields).run(state, sender)
