"""The engine's values as a plug-in sees them, and a plug-in's as the engine can store them."""

import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Final

import montage_engine as engine
from montage import rulebooks
from montage_engine import NO_PRICE, SECOND_NS, format_price

_EPOCH: Final = datetime.fromtimestamp(0, UTC)
_LONGEST_WAIT_S: Final = 366 * 86_400


def order_view(order: engine.Order, shown: int | None = None) -> rulebooks.Order:
    book = order.book
    return rulebooks.Order(
        order_id=order.id,
        participant=order.owner.id,
        participant_kind=order.owner.kind,
        side=order.side,
        is_buy=order.is_buy,
        is_quote=order.terms.is_quote,
        type=order.type,
        time_in_force=order.time_in_force,
        capacity=order.capacity,
        price=price_view(order.price),
        quantity=size_view(book, order.quantity),
        open_quantity=size_view(book, order.unfilled),
        shown_quantity=size_view(book, order.shown if shown is None else shown),
        time=time_view(order.time),
    )


def price_view(price: int) -> Decimal | None:
    return None if price == NO_PRICE else Decimal(format_price(price))


def size_view(book: engine.Book, steps: int) -> int | Decimal:
    size = book.spell(steps)
    return size if isinstance(size, int) else Decimal(size)


def time_view(time_ns: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time_ns // 1000)


def duration_ns(seconds: object) -> int:
    """In whole microseconds, which is what the database keeps."""
    seconds = seconds.total_seconds() if isinstance(seconds, timedelta) else seconds
    amount = Decimal(str(seconds or 0))
    if not 0 <= amount <= _LONGEST_WAIT_S:
        raise ValueError(f"a wait must be from 0 seconds to a year, not {seconds!r}")
    return round(amount * SECOND_NS / 1000) * 1000


def checked_word(text: object, what: str) -> str:
    if not isinstance(text, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,31}", text):
        raise ValueError(
            f"{what} must be up to 32 letters, digits, _ and -, and start with a letter, "
            f"not {text!r}"
        )
    return text


def storable(text: object) -> str:
    """A NUL or a lone surrogate would fail the commit of a whole batch."""
    return "".join(each if each.isprintable() else " " for each in str(text)[:1000])
