"""The lines that look at the venue and say what should be there."""

import json
import re
from collections.abc import Callable, Iterable
from typing import Final

import msgspec

from montage.commands.quotes import own_quote
from montage.scenarios.outcome import BadLine, Check
from montage.scenarios.stage import Stage
from montage.wire import public, views
from montage.wire.private import balance_view, listed_position_view, order_view
from montage_engine import Position, Refusal, find_asset


def _trades(stage: Stage, words: list[str]) -> Check:
    trades, stage.trades = stage.trades, []
    shown = (f"{t.buyer}/{t.seller} {t.quantity}@{t.price} {t.conditions}" for t in trades)
    return _compare(" ".join(words), (each.strip() for each in shown))


def _alerts(stage: Stage, words: list[str]) -> Check:
    alerts, stage.alerts = stage.alerts, []
    expected = ", ".join(sorted(each.strip() for each in " ".join(words).split(",")))
    return _compare(expected, sorted(f"{row.reason}:{row.participant}" for row in alerts))


def _bids(stage: Stage, words: list[str]) -> Check:
    rows = public.montage_view(stage.listing, public.WHOLE_BOOK).bids
    return _compare(" ".join(words), (f"{r.participant} {r.quantity}@{r.price}" for r in rows))


def _asks(stage: Stage, words: list[str]) -> Check:
    rows = public.montage_view(stage.listing, public.WHOLE_BOOK).asks
    return _compare(" ".join(words), (f"{r.participant} {r.quantity}@{r.price}" for r in rows))


def _inbox(stage: Stage, words: list[str]) -> Check:
    items = ("{quantity}@{price}".format(**item.view()) for item in stage.inbox(words[0]))
    return _compare(" ".join(words[1:]), items)


def _phase(stage: Stage, words: list[str]) -> Check:
    return _compare(" ".join(words), [str(stage.listing.status()["phase"])])


def _order(stage: Stage, words: list[str]) -> Check:
    owner, name, *wanted = words
    order = stage.participant(owner).by_client_id.get(name)
    if order is None:
        return Check(" ".join(wanted), f"that {owner} has no order with id={name}", False)
    return _compare_fields(wanted, order_view(views.Order, order))


def _quote(stage: Stage, words: list[str]) -> Check:
    owner, *wanted = words
    quote = own_quote(stage.state, stage.participant(owner).id, stage.listing.symbol)
    return _compare_fields(wanted, quote)


def _position(stage: Stage, words: list[str]) -> Check:
    owner, *wanted = words
    held = stage.listing.positions.get(stage.participant(owner), Position())
    return _compare_fields(wanted, listed_position_view(stage.listing, owner, held))


def _balance(stage: Stage, words: list[str]) -> Check:
    owner, name, *wanted = words
    account, asset = stage.participant(owner).account, find_asset(stage.state.engine, name, None)
    if asset is None:
        return Check(" ".join(wanted), f"that there is no asset {name}", False)
    return _compare_fields(wanted, balance_view(account.balance(asset)))


# Each example has the fewest words that its line can have.
CHECKS: Final[dict[str, tuple[Callable[[Stage, list[str]], Check], str]]] = {
    "trades": (_trades, "none"),
    "alerts": (_alerts, "none"),
    "bids": (_bids, "none"),
    "asks": (_asks, "none"),
    "inbox": (_inbox, "MMA none"),
    "phase": (_phase, "open"),
    "order": (_order, "OE1 a status=open"),
    "quote": (_quote, "MMA bid.size=100"),
    "position": (_position, "OE1 quantity=100"),
    "balance": (_balance, "OE1 USD total=100"),
}


def run_check(stage: Stage, name: str, words: list[str]) -> Check:
    look, example = CHECKS[name]
    if len(words) < len(example.split()):
        raise BadLine(f"this check is not complete; write it like: {name} {example}")
    try:
        return look(stage, words)
    except Refusal as refusal:
        return Check(" ".join(words), f"that {refusal.message}", False)


def _compare(expected: str, items: Iterable[str], between: str = ", ") -> Check:
    found = between.join(items) or "none"
    return Check(expected, found, _tidy(found) == _tidy(expected))


def _tidy(text: str) -> str:
    """Makes 20.50 equal 20.5, and 20.00 equal 20."""
    text = re.sub(r"\d\.\d+", lambda number: number[0].rstrip("0").rstrip("."), text)
    return re.sub(r" ?, ?", ",", text)


def _compare_fields(wanted: list[str], view: msgspec.Struct) -> Check:
    fields = msgspec.to_builtins(view)
    return _compare(" ".join(wanted), (_spell_field(fields, word) for word in wanted), " ")


def _spell_field(value: object, word: str) -> str:
    path, equals, _ = word.partition("=")
    if not equals:
        raise BadLine(f"{word!r} needs the value to check, as in {word}=true")
    for name in path.split("."):
        # A quote's missing side has null for every field.
        if value is None:
            break
        if not isinstance(value, dict):
            raise BadLine(f"there is no field {path!r}")
        if name not in value:
            raise BadLine(f"there is no field {path!r}; choose from {', '.join(value)}")
        value = value[name]
    return f"{path}={value if isinstance(value, str) else json.dumps(value)}"
