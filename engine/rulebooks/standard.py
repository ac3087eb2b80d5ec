"""A modern price-time venue that is always open."""

from typing import Final

from engine.rulebooks.rulebook import Rulebook

STANDARD: Final = Rulebook(
    name="standard",
    features=frozenset(
        {
            "gtd",
            "fok",
            "post_only",
            "reserve",
            "hidden",
            "primary_peg",
            "reverse_peg",
            "midpoint_peg",
            "discretion",
            "all_or_none",
            "min_quantity",
        }
    ),
    self_trade="cancel_newest",
)
