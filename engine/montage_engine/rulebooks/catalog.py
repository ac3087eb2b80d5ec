"""The rulebooks that a symbol can be listed under."""

from typing import Final

from montage_engine.refusal import Refusal
from montage_engine.rulebooks.dealers import NNMS, SOES
from montage_engine.rulebooks.options import AMEX, BOX, ISE, RAES
from montage_engine.rulebooks.rulebook import Rulebook
from montage_engine.rulebooks.standard import STANDARD
from montage_engine.rulebooks.supermontage import SUPERMONTAGE

_LISTED: Final = (STANDARD, SUPERMONTAGE, NNMS, SOES, BOX, RAES, ISE, AMEX)
RULEBOOKS: Final = {rulebook.name: rulebook for rulebook in _LISTED}


def find_rulebook(name: str, overrides: dict[str, object]) -> Rulebook:
    if name not in RULEBOOKS:
        known = ", ".join(RULEBOOKS)
        raise Refusal("unknown_rulebook", f"there is no rulebook {name!r}; choose from {known}")
    return RULEBOOKS[name].overridden(overrides)
