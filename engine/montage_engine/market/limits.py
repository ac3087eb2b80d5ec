"""A participant's limits."""

from typing import Final

OFF: Final = -1


class Limits:
    """Each but the count of orders is in 10^-8. `given` has them by name."""

    def __init__(self, given: dict[str, int]) -> None:
        self.given = given
        self.has_any = len(given) > 0
        self.max_order_quantity = given.get("max_order_quantity", OFF)
        self.max_order_notional = given.get("max_order_notional", OFF)
        self.max_open_orders = given.get("max_open_orders", OFF)
        self.max_position = given.get("max_position", OFF)


def is_over(amount: int, limit: int) -> bool:
    return OFF < limit < amount
