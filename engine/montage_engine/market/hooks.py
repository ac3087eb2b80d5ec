"""For each hook that every order comes to, the behaviours that have something to do there."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

if TYPE_CHECKING:
    from montage_engine.market.behaviour import Behaviour


class Hooks:
    def __init__(self, behaviours: list[Behaviour]) -> None:
        self.check_order = _overriding(behaviours, "check_order")
        self.check_quote = _overriding(behaviours, "check_quote")
        self.check_cancel = _overriding(behaviours, "check_cancel")
        self.on_accepted = _overriding(behaviours, "on_accepted")
        self.on_arriving = _overriding(behaviours, "on_arriving")
        self.takes_over = _overriding(behaviours, "takes_over")
        self.takes_remainder = _overriding(behaviours, "takes_remainder")
        self.on_rested = _overriding(behaviours, "on_rested")
        self.on_held = _overriding(behaviours, "on_held")
        self.on_released = _overriding(behaviours, "on_released")
        self.on_canceling = _overriding(behaviours, "on_canceling")
        self.on_quoting = _overriding(behaviours, "on_quoting")
        self.on_finished = _overriding(behaviours, "on_finished")
        self.down_bid = _overriding(behaviours, "down_bid")
        self.lets_meet = _overriding(behaviours, "lets_meet")
        self.keep_trading = _overriding(behaviours, "keep_trading")
        self.on_still = _overriding(behaviours, "on_still")


def _overriding(behaviours: list[Behaviour], hook: str) -> list[Behaviour]:
    """Behaviour itself defines each hook once, so a second definition is an override."""
    return [
        behaviour
        for behaviour in behaviours
        if len([kind for kind in type(behaviour).__mro__ if hook in vars(kind)]) > 1
    ]


# Symbols with no behaviours share these, which keeps them in the processor's cache.
NO_HOOKS: Final = Hooks([])
