"""RAES in 2000: CBOE Rule 6.8."""

from dataclasses import replace
from typing import Final

from montage_engine.rulebooks.options.rulebook import OPTIONS
from montage_engine.rulebooks.raes.assigning import Raes
from montage_engine.rulebooks.raes.wheel import Wheels

RAES: Final = replace(
    OPTIONS,
    name="raes",
    features=frozenset({"option_series", "gtc", "wheel"}),
    behaviours=(*OPTIONS.behaviours, Raes),
    shared=(Wheels,),
)
