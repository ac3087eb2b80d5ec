"""Amex options in 2005: a customer's order goes to the specialist before it is displayed."""

from dataclasses import replace
from typing import Final

from montage_engine.rulebooks.amex.quote_assist import QuoteAssist
from montage_engine.rulebooks.amex.specialist import Specialist
from montage_engine.rulebooks.options.rulebook import OPTIONS

AMEX: Final = replace(
    OPTIONS, name="amex", behaviours=(*OPTIONS.behaviours, Specialist), shared=(QuoteAssist,)
)
