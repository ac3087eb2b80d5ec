"""The rulebooks that a market can list a symbol under."""

from montage_engine.market.rulebook import Rulebook
from montage_engine.values.refusal import Refusal


class MissingRulebook(Exception):
    """The state needs a plug-in that this process has not loaded."""

    def __init__(self, name: str, origin: str) -> None:
        super().__init__(f"the rulebook {name!r}, from the plug-in {origin}")


class Catalog:
    """`offered` names each plug-in's rulebook, with where it came from.

    It is state, so a journal replays alike whichever other plug-ins are loaded by then.
    """

    def __init__(self, built_in: dict[str, Rulebook], loaded: dict[str, Rulebook]) -> None:
        self._built_in = built_in
        self._loaded = loaded
        self.offered: dict[str, str] = {}

    def find(self, name: str) -> Rulebook:
        if name in self.offered:
            if name not in self._loaded:
                raise MissingRulebook(name, self.offered[name])
            return self._loaded[name]
        if name not in self._built_in:
            known = ", ".join([*self._built_in, *sorted(self.offered)])
            raise Refusal("unknown_rulebook", f"there is no rulebook {name!r}; choose from {known}")
        return self._built_in[name]
