"""An exchange's history and state as pandas frames."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from decimal import Decimal
from typing import Any, Final, get_args, get_type_hints

from msgspec import Struct
from msgspec.structs import astuple

from montage.extras import import_extra
from montage.library.local_venue import LocalVenue
from montage.wire import public, views
from montage.wire.fields import MAX_ID
from montage.wire.private import balance_view, listed_position_view
from montage_engine import OPERATOR, Listing


class _Level(Struct):
    symbol: str
    side: str
    price: views.PriceText
    quantity: views.Quantity


def _listings(venue: LocalVenue, symbol: str | None) -> list[Listing]:
    market = venue.state.engine
    return [e for e in market.all_listings if symbol is None or e is market.last_named(symbol)]


def _levels(venue: LocalVenue, symbol: str | None) -> Iterable[Struct]:
    for listing in _listings(venue, symbol):
        book = public.book_view(listing.book, public.WHOLE_BOOK)
        yield from (_Level(book.symbol, "buy", *level) for level in book.bids)
        yield from (_Level(book.symbol, "sell", *level) for level in book.asks)


def _positions(venue: LocalVenue, symbol: str | None) -> Iterable[Struct]:
    for listing in _listings(venue, symbol):
        for owner, position in listing.positions.items():
            yield listed_position_view(listing, owner.id, position)


def _balances(venue: LocalVenue, symbol: str | None) -> Iterable[Struct]:
    assets = [a for e in _listings(venue, symbol) for a in (e.reference.base, e.reference.quote)]
    for owner in venue.state.engine.participants.values():
        held = owner.account.balances()
        yield from (balance_view(each) for each in held if symbol is None or each.asset in assets)


_ALL: Final = (OPERATOR, 0, MAX_ID, False)
_FRAMES: Final[dict[str, tuple[type, Callable[[LocalVenue, str | None], Iterable[Struct]]]]] = {
    "executions": (views.Execution, lambda v, s: v.history.executions(*_ALL, s, None).items),
    "orders": (views.Order, lambda v, s: v.history.orders(*_ALL, None, symbol=s).items),
    "audit": (views.AuditEvent, lambda v, s: v.history.audit(*_ALL, symbol=s).items),
    "positions": (views.Position, _positions),
    "balances": (views.Balance, _balances),
    "book": (_Level, _levels),
}


def frame(venue: LocalVenue, name: str, symbol: str | None, *, is_exact: bool) -> Any:
    if name not in _FRAMES:
        raise ValueError(f"there is no frame {name!r}; choose from {', '.join(_FRAMES)}")
    pandas = import_extra("pandas", "pandas")
    if symbol is not None and symbol not in venue.state.engine.retired:
        venue.state.engine.listing(symbol)
    kind, read = _FRAMES[name]
    hints = get_type_hints(kind, include_extras=True)
    columns = list(zip(*map(astuple, read(venue, symbol)), strict=True)) or [()] * len(hints)
    return pandas.DataFrame(
        {
            column: _series(pandas, hint, values, is_exact)
            for (column, hint), values in zip(hints.items(), columns, strict=True)
        }
    )


def _series(pandas: Any, hint: object, values: tuple[Any, ...], is_exact: bool) -> Any:
    kinds = (hint, *get_args(hint))
    if views.TimeText in kinds:
        times = pandas.to_datetime(pandas.Series(values, dtype=object), utc=True, format="ISO8601")
        return times.dt.as_unit("us")
    if int in kinds and all(each is None or type(each) is int for each in values):
        return pandas.Series(values, dtype="Int64" if None in values else "int64")
    if views.PriceText in kinds:
        numbers = [None if each is None else Decimal(each) for each in values]
        return pandas.Series(numbers, dtype=object if is_exact else "float64")
    # A copy, or a change to a frame would rewrite the exchange's history.
    copies = [deepcopy(each) if isinstance(each, dict) else each for each in values]
    return pandas.Series(copies, dtype=bool if hint is bool else None if values else object)
