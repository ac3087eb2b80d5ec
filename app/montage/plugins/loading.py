"""Loads plug-ins: from files, modules, and the entry point group `montage.plugins`."""

import hashlib
import importlib
import os
import sys
import traceback
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, Final

import montage_engine as engine
from montage import agents, rulebooks
from montage.errors import FatalError
from montage.plugins.building import build_rulebook
from montage.plugins.views import storable
from montage.state.venue_state import VenueState
from montage_engine import RULEBOOKS, commands

Source = str | os.PathLike[str] | ModuleType | rulebooks.Rulebook

FILE_MODULE_PREFIX: Final = "montage_plugin_"
_BUILT_IN_AGENTS: Final[dict[str, type[agents.Agent]]] = {
    "noise": agents.NoiseTrader,
    "value": agents.ValueTrader,
    "momentum": agents.MomentumTrader,
    "maker": agents.MarketMaker,
}


class Plugins:
    """Those that are given, and all that are installed. A fault in one is a FatalError."""

    def __init__(self, sources: Iterable[Source] = (), *, has_installed: bool = True) -> None:
        self.declared: dict[str, rulebooks.Rulebook] = {}
        self.rulebooks: dict[str, engine.Rulebook] = {}
        self.agents = dict(_BUILT_IN_AGENTS)
        self._origins: dict[str, str] = {}
        for origin, module in _installed() if has_installed else ():
            self._add_module(origin, module)
        self._installed = set(self.declared)
        for source in (
            [sources] if isinstance(sources, str | os.PathLike | rulebooks.Rulebook) else sources
        ):
            self.add(source)

    @property
    def given(self) -> list[rulebooks.Rulebook]:
        """The rulebooks that another process would not find by itself."""
        return [each for name, each in self.declared.items() if name not in self._installed]

    def add(self, source: Source) -> None:
        if isinstance(source, rulebooks.Rulebook):
            self._add_rulebook("that was given in Python", source)
        elif isinstance(source, ModuleType):
            self._add_module(source.__name__, source)
        elif isinstance(source, str | os.PathLike):
            self._add_module(Path(source).name, _load(os.fspath(source)))
        else:
            raise FatalError(f"a plug-in is a file, a module or a Rulebook, not {source!r}")

    def find_rulebook(self, name: str) -> engine.Rulebook:
        known = RULEBOOKS | self.rulebooks
        if (found := known.get(name) or known.get(name.strip().lower())) is None:
            raise FatalError(f"there is no rulebook {name!r}; choose from {', '.join(known)}")
        return found

    def offer(self, state: VenueState) -> None:
        """Lets symbols be listed under these rulebooks, and under no other plug-in's."""
        if state.engine.rulebooks.offered != self._origins:
            state.apply(commands.OfferRulebooks(dict(self._origins)))

    def _add_module(self, origin: str, module: object) -> None:
        if not hasattr(module, "RULEBOOKS") and not hasattr(module, "AGENTS"):
            raise FatalError(f"the plug-in {origin} has neither RULEBOOKS nor AGENTS")
        for name, each in _listed(origin, module, "RULEBOOKS"):
            if not isinstance(each, rulebooks.Rulebook):
                raise FatalError(f"{origin}: {each!r} is not a montage.rulebooks.Rulebook")
            if name not in (None, each.name):
                raise FatalError(f"{origin}: RULEBOOKS has {each.name!r} under the key {name!r}")
            self._add_rulebook(origin, each)
        for name, kind in _listed(origin, module, "AGENTS"):
            if not (isinstance(kind, type) and issubclass(kind, agents.Agent)):
                raise FatalError(f"{origin}: {kind!r} is not a subclass of montage.Agent")
            if self.agents.setdefault(name or kind.__name__, kind) is not kind:
                raise FatalError(f"{origin}: there is already an agent {name or kind.__name__!r}")

    def _add_rulebook(self, origin: str, wanted: rulebooks.Rulebook) -> None:
        try:
            built = build_rulebook(wanted)
        except ValueError as error:
            raise FatalError(f"the plug-in {origin}: {error}") from None
        if self.declared.setdefault(built.name, wanted) != wanted:
            first = self._origins[built.name]
            raise FatalError(f"the plug-ins {first} and {origin} both have a {built.name!r}")
        self.rulebooks[built.name] = built
        self._origins.setdefault(built.name, storable(origin))


def _listed(origin: str, module: object, name: str) -> list[tuple[str | None, Any]]:
    found = getattr(module, name, ())
    if isinstance(found, Mapping):
        return list(found.items())
    if not isinstance(found, list | tuple):
        raise FatalError(f"{origin}: {name} must be a list or a dict")
    return [(None, each) for each in found]


@cache
def _installed() -> list[tuple[str, object]]:
    found = []
    for point in sorted(entry_points(group="montage.plugins"), key=lambda each: each.value):
        try:
            found.append((point.value, point.load()))
        except Exception as error:
            raise _failed(point.value, error) from error
    return found


def is_module_name(source: str) -> bool:
    return not source.endswith(".py") and all(map(str.isidentifier, source.split(".")))


def _load(source: str) -> ModuleType:
    path = Path(source).expanduser()
    is_module = is_module_name(source) and not path.is_file()
    if not is_module and not path.is_file():
        raise FatalError(f"there is no plug-in file {path}")
    try:
        return importlib.import_module(source) if is_module else _run(path.resolve())
    except Exception as error:
        raise _failed(source, error) from error


def _run(path: Path) -> ModuleType:
    """Once for each version of the file, under a name that can shadow no other module."""
    text = path.read_bytes()
    name = FILE_MODULE_PREFIX + hashlib.sha256(bytes(path) + text).hexdigest()[:16]
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        try:
            exec(compile(text, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _failed(origin: str, error: Exception) -> FatalError:
    frames = traceback.extract_tb(error.__traceback__)
    own = [each for each in frames if each.name == "<module>"]
    place = f", at line {own[0].lineno}" if own else ""
    return FatalError(f"the plug-in {origin} failed{place}: {type(error).__name__}: {error}")
