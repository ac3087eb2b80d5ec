"""NASD Rule 3370: before a short sale, a firm must know that it can borrow the stock."""

from montage_engine.book.order import Order
from montage_engine.market.borrow_list import EASY, HARD, LIST_LIFE_NS, BorrowList
from montage_engine.market.listing import Listing
from montage_engine.market.participant import participant_of
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import format_time


def find_locate(listing: Listing, order: Order) -> dict[str, object]:
    """The record of who gave the assurance, or a refusal that says why each list falls short."""
    if order.terms.locate is not None:
        return {"source": "locate", "assured_by": order.terms.locate}
    faults = []
    for kind in (EASY, HARD):
        found = participant_of(order).borrow_lists.get(kind)
        if found is None:
            continue
        fault = _fault(listing, kind, found)
        if not fault:
            as_of = format_time(found.as_of)
            return {"source": f"{kind}_to_borrow", "assured_by": found.assured_by, "as_of": as_of}
        faults.append(f"the {kind.title()} to Borrow list {fault}")
    raise Refusal(
        "locate_required",
        f"a short sale of {listing.symbol} needs a locate (Rule 3370): "
        + ("; ".join(faults) or f"{order.owner.id} has no borrow list"),
    )


def is_located(listing: Listing, order: Order) -> bool:
    if order.side != "sell_short" or not listing.controls.require_locate:
        return True
    if order.terms.locate is not None:
        return True
    lists = participant_of(order).borrow_lists
    return any(not _fault(listing, kind, found) for kind, found in lists.items())


def _fault(listing: Listing, kind: str, found: BorrowList) -> str:
    if listing.timeline.now - found.as_of >= LIST_LIFE_NS:
        return f"is from {format_time(found.as_of)}, and must be under 24 hours old"
    if kind == EASY:
        return "" if listing.symbol.upper() in found.symbols else f"does not have {listing.symbol}"
    if not found.attested:
        return "is not attested"
    if listing.reference.market not in ("national_market", "listed"):
        return f"counts only for National Market and listed symbols, not {listing.reference.market}"
    if listing.symbol.upper() in found.symbols:
        return f"has {listing.symbol}"
    missing = {name.upper() for name in listing.market.restricted} - found.symbols
    return f"lacks {min(missing)}, which is restricted under UPC 11830" if missing else ""
