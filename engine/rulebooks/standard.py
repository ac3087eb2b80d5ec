"""A modern price-time venue that is always open unless it is given hours."""

from typing import Final

from engine.day import phases
from engine.rulebooks.rulebook import Rulebook

STANDARD: Final = Rulebook(
    name="standard",
    features=frozenset(
        {
            "gtd",
            "fok",
            "post_only",
            "reserve",
            "quote_reserve",
            "auto_refresh",
            "hidden",
            "primary_peg",
            "reverse_peg",
            "midpoint_peg",
            "discretion",
            "all_or_none",
            "min_quantity",
            "pro_rata",
            "delivery",
            "directed",
        }
    ),
    day=(
        ("entry_opens_at", phases.PRE_OPEN),
        ("opens_at", phases.OPEN),
        ("closes_at", phases.CLOSED_BUT_FOR_CANCELS),
    ),
    self_trade="cancel_newest",
)
