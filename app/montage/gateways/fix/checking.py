"""Whether a message is well formed. All that depends only on its tags is worked out once."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import pairwise
from typing import Final, NamedTuple

from montage.errors import ApiError
from montage.gateways.fix.framing import SOH, Message
from montage.gateways.fix.layouts import FROM_CLIENTS, HEADER, TRAILER, Layout
from montage.gateways.fix.tags import CHOICES, FORMATS, LAST_TAG, MESSAGE_TYPES, NAMES, named

# The standard's SessionRejectReason.
INVALID_TAG: Final = 0
MISSING: Final = 1
NOT_FOR_THIS_TYPE: Final = 2
NO_VALUE: Final = 4
OUT_OF_RANGE: Final = 5
BAD_FORMAT: Final = 6
WRONG_COMP_ID: Final = 9
WRONG_TIME: Final = 10
INVALID_TYPE: Final = 11
REPEATED: Final = 13
OUT_OF_ORDER: Final = 14
WRONG_COUNT: Final = 16

# These are sent back, and some are stored.
_ECHOED: Final = frozenset(
    re.findall(
        r"\d+",
        "1 11 41 50 55 57 65 112 115 116 117 128 129 142 143 144 145 262 320 324 584 649 790",
    )
)
_ECHO: Final = r"[^\x00-\x1f]{1,256}"
_MATCHES: Final = {each: re.compile(each).fullmatch for each in {_ECHO, *FORMATS.values()}}
# A layout that has come this often is worth one pattern for all of its values.
_OFTEN: Final = 100
_MOST_TAGS_KEPT: Final = 100


class Fault(NamedTuple):
    reason: int
    tag: str | None
    text: str


class _Group(NamedTuple):
    tag: str
    place: int
    # Where each entry begins, and then where the last one ends.
    bounds: list[int]


class _Shape:
    def __init__(self, version: str, kind: str, tags: tuple[str, ...]) -> None:
        self.groups: list[_Group] = []
        self.limited: list[tuple[int, frozenset[str]]] = []
        self.tests: list[tuple[int, Callable[[str], object]]] = []
        self.all_values: re.Pattern[str] | None = None
        self._version, self._tags, self._uses = version, tags, 0
        self._patterns = [r"[^\x01]+"] * len(tags)
        self.fault = self._walk(FROM_CLIENTS.get(kind))

    def count_use(self) -> None:
        self._uses += 1
        if self._uses == _OFTEN and not self.groups:
            self.all_values = re.compile(SOH.join(self._patterns))

    def _walk(self, body: Layout | None) -> Fault | None:
        """The body of a type that the venue does not take is not looked into."""
        seen: set[str] = set()
        at = part = 0
        while at < len(self._tags):
            tag = self._tags[at]
            own = 0 if tag in HEADER else 2 if tag in TRAILER else 1
            if own < part:
                return Fault(OUT_OF_ORDER, tag, f"{named(tag)} is out of its required order")
            layout, part = (HEADER, body, TRAILER)[own], own
            if layout is None:
                at += 1
                continue
            if tag not in layout:
                if tag in NAMES or 0 < int(tag) <= LAST_TAG[self._version]:
                    return Fault(NOT_FOR_THIS_TYPE, tag, f"{named(tag)} is not for this message")
                return Fault(INVALID_TAG, tag, f"{tag} is not a known tag")
            if tag in seen:
                return Fault(REPEATED, tag, f"{named(tag)} appears more than once")
            seen.add(tag)
            at = self._take(at, layout)
        for tag, place in (*HEADER.items(), *(body or {}).items()):
            if place.is_required and tag not in seen:
                return Fault(MISSING, tag, f"{named(tag)} is required")
        return None

    def _take(self, at: int, layout: Layout) -> int:
        """One field, or a whole group. Gives the place after it."""
        tags, tag = self._tags, self._tags[at]
        _, only, members = layout[tag]
        if only is not None:
            self.limited.append((at, only))
        if tag in CHOICES[self._version]:
            choices = CHOICES[self._version][tag]
            self.tests.append((at, choices.__contains__))
            self._patterns[at] = _one_of(choices)
        elif tag in FORMATS or tag in _ECHOED:
            self._patterns[at] = FORMATS.get(tag, _ECHO)
            self.tests.append((at, _MATCHES[self._patterns[at]]))
        if members is None:
            return at + 1
        group, at = _Group(tag, at, []), at + 1
        if not members:
            while at < len(tags) and tags[at] not in layout and tags[at] not in TRAILER:
                at += 1
            return at
        first, seen = next(iter(members)), set[str]()
        while at < len(tags) and tags[at] in members:
            if tags[at] == first:
                group.bounds.append(at)
                seen.clear()
            elif not seen or tags[at] in seen:
                break
            seen.add(tags[at])
            at = self._take(at, members)
        group.bounds.append(at)
        self.groups.append(group)
        return at


_kept_shape = lru_cache(maxsize=1024)(_Shape)


def _shape(message: Message) -> _Shape:
    make = _kept_shape if len(message.tags) <= _MOST_TAGS_KEPT else _Shape
    return make(message.version, message.kind, message.tags)


@cache
def _one_of(choices: frozenset[str]) -> str:
    return f"(?:{'|'.join(map(re.escape, choices))})"


def find_fault(message: Message) -> Fault | None:
    """Its text never has a value in it, since that might be a key."""
    tags, values = message.tags, message.values
    if message.kind not in MESSAGE_TYPES[message.version]:
        return Fault(INVALID_TYPE, None, f"{message.version} has no such MsgType (35)")
    shape = _shape(message)
    if shape.all_values is not None and shape.all_values.fullmatch(SOH.join(values)):
        return None
    if "" in values:
        tag = tags[values.index("")]
        return Fault(NO_VALUE, tag, f"{named(tag)} has no value")
    if shape.fault is not None:
        return shape.fault
    for at, test in shape.tests:
        if not test(values[at]):
            if tags[at] in CHOICES[message.version]:
                return Fault(OUT_OF_RANGE, tags[at], f"{named(tags[at])} has no such value")
            return Fault(BAD_FORMAT, tags[at], f"{named(tags[at])} is not in its format")
    for tag, at, bounds in shape.groups:
        if values[at].lstrip("0") != str(len(bounds) - 1).lstrip("0"):
            return Fault(WRONG_COUNT, tag, f"{named(tag)} is followed by {len(bounds) - 1} entries")
    shape.count_use()
    return None


def check_can_honour(message: Message, comp_id: str) -> None:
    for at, only in _shape(message).limited:
        if message.values[at] not in only:
            raise cannot_honour(message.tags[at], message.values[at])
    if message.fields.get("128", comp_id) != comp_id:
        raise cannot_honour("128", message.fields["128"], "it routes to nobody else")


def cannot_honour(tag: str, value: str, why: str = "") -> ApiError:
    cause = f"the venue cannot honour {named(tag)} = {value[:40]!r}"
    return ApiError("not_supported", f"{cause}: {why}" if why else cause)


def entries(message: Message, tag: str) -> list[dict[str, str]]:
    bounds = next((each.bounds for each in _shape(message).groups if each.tag == tag), [])
    return [
        dict(zip(message.tags[start:end], message.values[start:end], strict=True))
        for start, end in pairwise(bounds)
    ]
