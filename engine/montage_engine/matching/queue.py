"""The queue in which one side's orders take their turns at an opening or a close."""

from montage_engine.book.ladder import Slot
from montage_engine.book.order import Order


class Part:
    """Shares of one order that have a turn of their own, such as its reserve."""

    __slots__ = ("order", "size", "stamp")

    def __init__(self, order: Order, size: int, stamp: int) -> None:
        self.order = order
        self.size = size
        self.stamp = stamp


def queue_up(displayed: list[Slot], held: list[Order], hidden: list[Slot]) -> list[Part]:
    """Best price first. At each, what is displayed or held by time, then reserve, then hidden."""
    queue = [Part(slot.order, slot.size, slot.stamp) for slot in displayed]
    queue += [Part(order, order.open, order.place) for order in held]
    queue.sort(key=lambda part: part.stamp)
    for slot in displayed:
        order = slot.order
        if slot is order.slot and order.open > order.shown:
            queue.append(Part(order, order.open - order.shown, slot.stamp))
    queue += [Part(slot.order, slot.order.open, slot.stamp) for slot in hidden]
    queue.sort(key=lambda part: -part.order.price if part.order.is_buy else part.order.price)
    passed_over = second_of_each_list([part.order for part in queue])
    return [part for part in queue if part.order not in passed_over]


def second_of_each_list(orders: list[Order]) -> set[Order]:
    """Of two linked orders on one side only the first may trade, since that cancels the other."""
    firsts: dict[int, Order] = {}
    seconds: set[Order] = set()
    for order in orders:
        list_id = order.terms.list_id
        if list_id is not None and firsts.setdefault(list_id, order) is not order:
            seconds.add(order)
    return seconds


def may_cross(one: Order, other: Order) -> bool:
    """Where neither order is the incoming one, either's self-trade mode can forbid the trade."""
    return one.owner is not other.owner or (
        one.self_trade in ("allow", "internalize") and other.self_trade in ("allow", "internalize")
    )
