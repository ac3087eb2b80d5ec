"""What many answers share: the way back to their sender, and the reasons for a refusal."""

from typing import Final

from montage.errors import ApiError
from montage.gateways.fix.framing import Message, spell, to_wire
from montage.gateways.fix.session import Session

_OPPOSITES: Final = {"50": "57", "142": "143", "115": "128", "116": "129", "144": "145"}
_REVERSED: Final = _OPPOSITES | {back: out for out, back in _OPPOSITES.items()}
_ROUTING_TAGS: Final = frozenset(_REVERSED)
_OTHER: Final = 99


def _by_code(reasons: dict[int, str]) -> dict[str, int]:
    return {code: reason for reason, codes in reasons.items() for code in codes.split()}


_ORDER_REASONS: Final = _by_code(
    {
        1: "unknown_symbol",
        2: "market_closed halted",
        3: "too_large limit_exceeded insufficient_funds too_many_orders price_band",
        4: "series_expired symbol_settled",
        5: "unknown_order",
        6: "duplicate_client_order_id",
        11: "not_supported invalid_terms",
        13: "off_step not_round_lot invalid_quantity",
    }
)
_CANCEL_REASONS: Final = _by_code(
    {0: "too_late", 1: "unknown_order", 3: "pending_cancel", 6: "duplicate_client_order_id"}
)
_QUOTE_REASONS: Final = _by_code(
    {
        1: "unknown_symbol",
        2: "market_closed halted",
        3: "too_large limit_exceeded insufficient_funds",
        4: "series_expired symbol_settled",
        5: "unknown_quote",
        7: "would_lock two_sided_required",
        8: "off_tick price_band",
        9: "barred killed not_a_market_maker forbidden",
    }
)
_BUSINESS_REASONS: Final = _by_code(
    {1: "unknown_order", 2: "unknown_symbol", 3: "unsupported_message", 4: "rate_limited"}
)


def way_back(message: Message) -> str:
    fields = message.fields
    if _ROUTING_TAGS.isdisjoint(fields):
        return ""
    return spell(*((back, fields.get(tag, "")[:256]) for tag, back in _REVERSED.items()))


def cause(session: Session, error: ApiError) -> str:
    code = error.code if session.has_own_tags else None
    return spell((58, to_wire(f"{error.code}: {error.message}")), (20030, code))


def order_reason(session: Session, code: str) -> int:
    """FIX 4.2 has fewer, and its 0 is the venue's own choice."""
    reason = _ORDER_REASONS.get(code, _OTHER)
    return reason if session.is_44 or reason <= 8 else 0


def cancel_reason(session: Session, code: str) -> int:
    reason = _CANCEL_REASONS.get(code, _OTHER)
    return reason if session.is_44 or reason <= 3 else 2


def quote_reason(code: str) -> int | None:
    return _QUOTE_REASONS.get(code)


def business_reject(session: Session, message: Message, error: ApiError) -> None:
    fields = message.fields
    about = next(
        (fields[tag][:256] for tag in ("11", "117", "584", "320", "324") if tag in fields), None
    )
    reason = _BUSINESS_REASONS.get(error.code, 0)
    text = to_wire(f"{error.code}: {error.message}")
    body = spell((45, fields["34"]), (372, message.kind), (379, about), (380, reason), (58, text))
    session.send("j", body, way_back(message))
