"""Makes the engine's rulebook from a user's."""

from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Final

import montage_engine as engine
from montage import rulebooks
from montage.plugins.hosting import HostedAllocation, HostedBehaviour
from montage.plugins.views import checked_word
from montage_engine import RULEBOOKS, Refusal, parse_amount, parse_price

# These match by delays, rotations and wheels, and never share out a price.
_WITHOUT_ALLOCATION: Final = ("nnms", "soes", "raes")


def build_rulebook(wanted: rulebooks.Rulebook) -> engine.Rulebook:
    """Raises a ValueError that says what is wrong with it."""
    name = checked_word(wanted.name, "a rulebook's name")
    if name.lower() in RULEBOOKS:
        raise ValueError(f"{name!r} is a built-in rulebook; choose another name")
    if wanted.base not in RULEBOOKS:
        raise ValueError(f"the base of {name!r} must be one of {', '.join(RULEBOOKS)}")
    base = RULEBOOKS[wanted.base]
    rules = replace(base, name=name, behaviours=(*_behaviours(wanted, base), *base.behaviours))
    if wanted.allocation is not None:
        _check_subclass(wanted.allocation, rulebooks.Allocation)
        if wanted.base in _WITHOUT_ALLOCATION:
            raise ValueError(f"{wanted.base} matches in a way of its own, and takes no allocation")
        host = type(name, (HostedAllocation,), {"guest_kind": wanted.allocation})
        features = rules.features - {"pro_rata", "preferred_maker"}
        rules = replace(rules, allocation=host, features=features)
    if wanted.tick_size is not None:
        if not (tick := parse_price(str(wanted.tick_size))):
            raise ValueError("tick_size must be above 0")
        rules = replace(rules, tick_size=tick)
    try:
        return rules.overridden({key: _kept(value) for key, value in wanted.rules.items()})
    except Refusal as refusal:
        raise ValueError(refusal.message) from None


def _behaviours(wanted: rulebooks.Rulebook, base: engine.Rulebook) -> list[type[HostedBehaviour]]:
    hosts: list[type[HostedBehaviour]] = []
    taken = {*base.parameters(), *(each.name for each in base.behaviours)}
    if isinstance(wanted.behaviours, type):
        raise ValueError(f"behaviours must be a list, such as [{wanted.behaviours.__name__}]")
    for kind in wanted.behaviours:
        _check_subclass(kind, rulebooks.Behaviour)
        if stray := [
            n for n in dir(kind) if n.startswith("on_") and n not in vars(rulebooks.Behaviour)
        ]:
            raise ValueError(f"{kind.__name__}.{stray[0]} is no hook, and would never be called")
        for name in (kind.__name__, *kind.parameters):
            if name in taken:
                raise ValueError(f"{wanted.name!r} already has a rule or behaviour named {name!r}")
            taken.add(name)
        for name, default in kind.parameters.items():
            try:
                _read(default, _kept(default))
            except ValueError:
                raise ValueError(
                    f"the parameter {name!r} of {kind.__name__} must be text, a flag or a number "
                    f"of up to 8 places, not {default!r}"
                ) from None
        parameters = tuple(
            engine.Parameter(name, _read(default, _kept(default)), partial(_read, default))
            for name, default in kind.parameters.items()
        )
        members = {"guest_kind": kind, "name": kind.__name__, "parameters": parameters}
        hosts.append(type(kind.__name__, (HostedBehaviour,), members))
    return hosts


def _check_subclass(kind: object, base: type) -> None:
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise ValueError(f"{kind!r} is not a subclass of montage.rulebooks.{base.__name__}")


def _kept(value: object) -> object:
    """As the API hands a number with a fraction to the engine."""
    return f"{Decimal(str(value)):f}" if isinstance(value, float | Decimal) else value


def _read(default: object, value: object) -> object:
    """A parameter takes values of its default's kind."""
    if isinstance(default, bool | str):
        if type(value) is not type(default):
            raise ValueError(
                "must be text" if isinstance(default, str) else "must be true or false"
            )
        return value
    try:
        parse_amount(str(value))
    except ValueError:
        raise ValueError("must be a number") from None
    return value
