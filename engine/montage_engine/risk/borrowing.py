"""NASD Rule 3370: before a short sale, a firm must know that it can borrow the stock."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Final

from montage_engine.refusal import Refusal
from montage_engine.units import SECOND_NS, format_time

if TYPE_CHECKING:
    from montage_engine.book.order import Order

LIST_LIFE_NS: Final = 24 * 3600 * SECOND_NS
EASY: Final = "easy"
HARD: Final = "hard"


@dataclass
class BorrowList:
    """Symbols are in upper case. `as_of` is the age of the information."""

    symbols: set[str]
    assured_by: str
    as_of: int
    attested: bool

    def rename(self, kind: str, old: str, new: str | None) -> None:
        """An assurance must not pass to whichever company takes the old name next."""
        if new is not None and old.upper() in self.symbols:
            self.symbols.add(new.upper())
        if kind == EASY and (new is None or new.upper() != old.upper()):
            self.symbols.discard(old.upper())

    def save(self) -> list[Any]:
        return [sorted(self.symbols), self.assured_by, self.as_of, self.attested]


def find_locate(order: Order) -> dict[str, object]:
    """The record of who gave the assurance, or a refusal that says why each list falls short."""
    if order.terms.locate is not None:
        return {"source": "locate", "assured_by": order.terms.locate}
    faults = []
    for kind in (EASY, HARD):
        found = order.owner.borrow_lists.get(kind)
        if found is None:
            continue
        fault = _fault(order, kind, found)
        if not fault:
            as_of = format_time(found.as_of)
            return {"source": f"{kind}_to_borrow", "assured_by": found.assured_by, "as_of": as_of}
        faults.append(f"the {kind.title()} to Borrow list {fault}")
    raise Refusal(
        "locate_required",
        f"a short sale of {order.book.symbol} needs a locate (Rule 3370): "
        + ("; ".join(faults) or f"{order.owner.id} has no borrow list"),
    )


def is_located(order: Order) -> bool:
    if order.side != "sell_short" or not order.book.controls.require_locate:
        return True
    lists = order.owner.borrow_lists.items()
    return order.terms.locate is not None or any(not _fault(order, *each) for each in lists)


def _fault(order: Order, kind: str, found: BorrowList) -> str:
    book = order.book
    if book.tape.now - found.as_of >= LIST_LIFE_NS:
        return f"is from {format_time(found.as_of)}, and must be under 24 hours old"
    if kind == EASY:
        return "" if book.symbol.upper() in found.symbols else f"does not have {book.symbol}"
    if not found.attested:
        return "is not attested"
    if book.listing.market not in ("national_market", "listed"):
        return f"counts only for National Market and listed symbols, not {book.listing.market}"
    if book.symbol.upper() in found.symbols:
        return f"has {book.symbol}"
    missing = {name.upper() for name in book.market.restricted} - found.symbols
    return f"lacks {min(missing)}, which is restricted under UPC 11830" if missing else ""
