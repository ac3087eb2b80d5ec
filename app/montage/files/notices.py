"""What a reader says of a file that it could read. It goes to stderr, clear of the result."""

import sys
from collections.abc import Sequence
from typing import Final

_MOST_LISTED: Final = 20


def notice(text: str) -> None:
    print(f"montage: {text}", file=sys.stderr)


def listed(noun: str, items: Sequence[object]) -> str:
    """Such as "rows 3, 8", cut short if there are many."""
    more = f" and {len(items) - _MOST_LISTED:,} more" if items[_MOST_LISTED:] else ""
    return f"{noun}{'s' if items[1:] else ''} {', '.join(map(repr, items[:_MOST_LISTED]))}{more}"
