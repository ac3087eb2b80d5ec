"""ISE in 2005: customers first, then pro rata."""

from dataclasses import replace
from typing import Final

from montage_engine.rulebooks.ise.preferred_maker import PreferredProRata
from montage_engine.rulebooks.options.rulebook import OPTIONS

ISE: Final = replace(
    OPTIONS,
    name="ise",
    features=OPTIONS.features | {"preferenced_to", "preferred_maker"},
    allocation=PreferredProRata,
)
