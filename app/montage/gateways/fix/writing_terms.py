"""An order's terms as the tags of an ExecutionReport, within what a version allows."""

from decimal import Decimal
from functools import lru_cache
from typing import Any, Final

from montage.gateways.fix.framing import spell, to_wire
from montage.gateways.fix.reading_terms import LASTS, OWN_WORDS, PEGS
from montage.gateways.fix.times import from_iso

_LASTS: Final = {name: tag for tag, name in LASTS.items()}
_PEGS: Final = {name: tag for tag, name in PEGS.items()}
_CAPACITIES: Final = {"agency": "A", "principal": "P", "riskless_principal": "R"}
_MARKET_TYPES: Final = ("market", "top", "market_on_open", "market_on_close")


@lru_cache(maxsize=4096)
def terms_text(items: tuple[tuple[str, Any], ...], is_buy: bool, is_44: bool, has_own: bool) -> str:
    terms = dict(items)
    # FIX 4.2 has no trailing stop, and sees a plain one whose price is restated.
    trails = is_44 and ("trail_offset" in terms or "trail_percent" in terms)
    instructions = [
        _PEGS.get(terms.get("peg", "")),
        "a" * trails,
        "G" * terms.get("all_or_none", False),
        "6" * terms.get("post_only", False),
    ]
    calls = {"market_on_open": "2", "market_on_close": "7" if is_44 else "0"}
    percent = trails and "trail_percent" in terms
    trail = f"{Decimal(terms['trail_percent']) * 100:f}" if percent else terms.get("trail_offset")
    offset = _signed(trail, not is_buy) if trails else _signed(terms.get("peg_offset"), is_buy)
    text = spell(
        (40, "P" if trails else _kind(terms, is_44)),
        (59, calls.get(terms["type"]) or _LASTS[terms.get("time_in_force", "day")]),
        (126, from_iso(terms["expire_at"]) if "expire_at" in terms else None),
        (18, " ".join(filter(None, instructions))),
        (99, terms.get("stop_price")),
        (211, offset),
        (836, 1 if percent else None),
        (388, 0 if "discretion" in terms else None),
        (389, _signed(terms.get("discretion"), not is_buy)),
        (110, terms.get("min_quantity")),
        (111, terms.get("display_quantity")),
        (152, terms.get("quote_quantity")),
        (528 if is_44 else 47, _CAPACITIES[terms["capacity"]]),
    )
    if not has_own:
        return text
    return text + spell(
        *((tag, to_wire(terms.get(name, ""))) for tag, name in OWN_WORDS.items()),
        (20011, terms.get("refresh_quantity")),
        (20012, "Y" * terms.get("attributable", False)),
        (20017, terms.get("peg_cap")),
    )


def _kind(terms: dict[str, Any], is_44: bool) -> str:
    is_market = terms["type"] in _MARKET_TYPES
    if "peg" in terms:
        return "P"
    if not terms.keys().isdisjoint(("stop_price", "trail_offset", "trail_percent")):
        is_touch = is_44 and is_market and terms.get("trigger") == "favorable"
        return "J" if is_touch else "3" if is_market else "4"
    own_types = {"top": "K"} if is_44 else {"market_on_close": "5"}
    return own_types.get(terms["type"], "1" if is_market else "2")


def _signed(amount: str | None, is_negative: bool) -> str | None:
    return f"-{amount}" if amount and is_negative else amount
