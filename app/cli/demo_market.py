"""What a demo venue starts with."""

from decimal import Decimal
from typing import Any, Final

from app.commands.catalog import REQUESTS
from app.venue.turn import Turn
from app.wire.decoding import validate
from app.wire.views import IssuedKey
from engine import OPERATOR, RULEBOOKS, format_price

SYMBOLS: Final = {"ACME": 20, "GLOBEX": 135}

_PARTICIPANTS: Final = {
    "MMA": "market_maker",
    "MMB": "market_maker",
    "ALICE": "order_entry",
    "BOB": "order_entry",
}

# Where a rulebook has these parameters, the first trade needs them.
_RULES: Final = {"specialist": "MMA", "max_wheel_order": 500}


def populate(turn: Turn, rulebook: str) -> dict[str, str]:
    """Keys are stored only as hashes, so a demo that is started again issues new ones."""
    keys = {}
    for name, kind in _PARTICIPANTS.items():
        if name in turn.engine.participants:
            issued = _run(turn, OPERATOR, "rotate_key", participant=name)
        else:
            issued = _run(turn, OPERATOR, "add_participant", id=name, kind=kind)
        assert isinstance(issued, IssuedKey)
        keys[name] = issued.api_key
    for symbol in SYMBOLS:
        if symbol not in turn.engine.books:
            rules = {
                name: _RULES[name] for name in _RULES if name in RULEBOOKS[rulebook].parameters()
            }
            _run(turn, OPERATOR, "add_symbol", symbol=symbol, rulebook=rulebook, rules=rules)
            _Opening(turn, symbol).play()
    return keys


class _Opening:
    def __init__(self, turn: Turn, symbol: str) -> None:
        self._turn = turn
        self._book = turn.engine.books[symbol]
        self._tick = Decimal(format_price(self._book.tick))

    def play(self) -> None:
        phase = self._book.phase
        if "quote" not in phase.takes:
            return
        self._quote("MMA", -1, 1)
        self._quote("MMB", -2, 2)
        if phase.holds and "market_order" in phase.takes:
            self._before_the_open()

    def _before_the_open(self) -> None:
        """Gives the opening something to do: a crossed market, and orders to hold."""
        features = self._book.rules.features
        self._send("ALICE", "order", side="buy", quantity=300)
        if "discretion" in features:
            self._send("BOB", "order", side="sell", quantity=500, price=self._price(-3))
            self._send("ALICE", "order", side="buy", quantity=200, peg="primary")
            reach = {"price": self._price(0), "discretion": self._tick}
            self._send("BOB", "order", side="buy", quantity=400, **reach)

    def _quote(self, maker: str, bid_ticks: int, ask_ticks: int) -> None:
        side: dict[str, Any] = {"size": 1000}
        if "auto_refresh" in self._book.rules.features:
            side["auto_refresh_step"] = 2 * self._tick
        if "quote_reserve" in self._book.rules.features:
            side["reserve_size"] = 4000
        bid, ask = ({**side, "price": self._price(ticks)} for ticks in (bid_ticks, ask_ticks))
        self._send(maker, "quote", bid=bid, ask=ask)
        if any(behaviour.wheel() for behaviour in self._book.behaviours):
            self._send(maker, "join_wheel")

    def _price(self, ticks: int) -> Decimal:
        return SYMBOLS[self._book.symbol] + ticks * self._tick

    def _send(self, sender: str, op: str, **fields: object) -> None:
        _run(self._turn, sender, op, symbol=self._book.symbol, **fields)


def _run(turn: Turn, sender: str, op: str, **fields: object) -> object:
    return validate(REQUESTS[op], fields).run(turn, sender)
