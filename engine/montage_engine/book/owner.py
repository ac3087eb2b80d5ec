"""Whoever an order belongs to."""

from mypy_extensions import mypyc_attr


class Owner:
    """All that a book knows of a participant."""

    def __init__(self, owner_id: str, kind: str) -> None:
        self.id = owner_id
        self.kind = kind


@mypyc_attr(acyclic=True)
class Backing:
    """What an owner has set aside for an order. The book only carries it."""

    __slots__ = ()
