"""What a funded order has set aside."""

from mypy_extensions import mypyc_attr

from montage_engine.book.order import Order
from montage_engine.book.owner import Backing
from montage_engine.money.holding import Holding, Need
from montage_engine.values.units import NO_PRICE


@mypyc_attr(acyclic=True)
class Hold(Backing):
    """Two linked orders on one side share one."""

    def __init__(self, holding: Holding, need: Need) -> None:
        self.holding = holding
        self.need = need
        # The order's price when this was last worked out.
        self.price = NO_PRICE


def hold_of(order: Order) -> Hold:
    hold = order.backing
    assert isinstance(hold, Hold)
    return hold
