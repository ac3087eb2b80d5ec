"""The rulebooks that a symbol can be listed under."""

from typing import Final

from montage_engine.rulebooks.amex.rulebook import AMEX
from montage_engine.rulebooks.box.rulebook import BOX
from montage_engine.rulebooks.ise.rulebook import ISE
from montage_engine.rulebooks.nnms.rulebook import NNMS
from montage_engine.rulebooks.raes.rulebook import RAES
from montage_engine.rulebooks.soes.rulebook import SOES
from montage_engine.rulebooks.standard.rulebook import STANDARD
from montage_engine.rulebooks.supermontage.rulebook import SUPERMONTAGE

_LISTED: Final = (STANDARD, SUPERMONTAGE, NNMS, SOES, BOX, RAES, ISE, AMEX)
RULEBOOKS: Final = {rulebook.name: rulebook for rulebook in _LISTED}
