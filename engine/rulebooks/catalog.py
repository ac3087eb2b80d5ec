"""The rulebooks that a symbol can be listed under."""

from typing import Final

from engine.refusal import Refusal
from engine.rulebooks.dealers import NNMS, SOES
from engine.rulebooks.rulebook import Rulebook
from engine.rulebooks.standard import STANDARD
from engine.rulebooks.supermontage import SUPERMONTAGE

RULEBOOKS: Final = {rulebook.name: rulebook for rulebook in (STANDARD, SUPERMONTAGE, NNMS, SOES)}


def find_rulebook(name: str, overrides: dict[str, object]) -> Rulebook:
    if name not in RULEBOOKS:
        known = ", ".join(RULEBOOKS)
        raise Refusal("unknown_rulebook", f"there is no rulebook {name!r}; choose from {known}")
    return RULEBOOKS[name].overridden(overrides)
