"""Whoever an order belongs to."""


class Owner:
    """All that a book knows of a participant."""

    def __init__(self, owner_id: str, kind: str) -> None:
        self.id = owner_id
        self.kind = kind


class Backing:
    """What an owner has set aside for an order. The book only carries it."""

    __slots__ = ()
