"""Tells a slip of the fingers from another word."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Final

# Shorter names differ by one letter on purpose, as MMA and MMB do.
_SHORTEST_MISTYPED: Final = 4


def is_within(slips: int, one: str, other: str) -> bool:
    """A slip adds, drops or changes a character, or swaps two neighbours."""
    if one == other or not slips or abs(len(one) - len(other)) > slips:
        return one == other
    at = next((n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if at is None:
        return True
    one, other = one[at:], other[at:]
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    if one[:2] == other[1::-1]:
        rests.append((one[2:], other[2:]))
    return any(is_within(slips - 1, *pair) for pair in rests)


def likely_slips(uses: Counter[str]) -> Iterator[tuple[str, str]]:
    """Each name that looks like a slip, with the more usual one. O(names)."""
    by_letters: dict[str, str] = {}
    by_stem: defaultdict[str, list[str]] = defaultdict(list)
    for name in sorted(uses, key=lambda each: (-uses[each], len(each))):
        letters = "".join(filter(str.isalnum, name)).upper()
        stems = [letters, *(letters[:at] + letters[at + 1 :] for at in range(len(letters)))]
        if by_letters.setdefault(letters, name) != name:
            yield name, by_letters[letters]
        elif uses[name] > 1:
            for stem in stems:
                by_stem[stem].append(name)
        else:
            near = (usual for stem in stems for usual in by_stem.get(stem, ()))
            if meant := next((usual for usual in near if _is_mistyped(name, usual)), None):
                yield name, meant


def describe_slip(what: str, name: str, usual: str) -> str:
    return f"the {what} {name!r} looks like a slip for {usual!r}, and is taken as another {what}"


def _is_mistyped(name: str, usual: str) -> bool:
    is_numbered = name.rstrip("0123456789") == usual.rstrip("0123456789")
    is_long = max(len(name), len(usual)) >= _SHORTEST_MISTYPED
    return is_long and not is_numbered and is_within(1, name.upper(), usual.upper())
