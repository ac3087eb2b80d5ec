"""A firm, and the orders of its that the engine knows."""

from typing import Any, Final

from montage_engine.book.order import Order
from montage_engine.book.owner import Owner
from montage_engine.market.borrow_list import BorrowList
from montage_engine.market.exposure import Exposure
from montage_engine.market.limits import Limits
from montage_engine.market.markets_made import MarketsMade
from montage_engine.market.monthly_counts import MonthlyCounts
from montage_engine.money.accounts import Account

FINISHED_ORDERS_KEPT: Final = 10_000
SIZE_LIMITS: Final = ("max_order_quantity", "max_position")


class Participant(Owner):
    def __init__(self, account: Account, kind: str, name: str | None) -> None:
        super().__init__(account.owner_id, kind)
        self.name = name
        self.account = account
        self.is_funded = account.is_funded
        self.markets = MarketsMade()
        self.monthly = MonthlyCounts()
        self.limits = Limits({})
        self.exposure: Exposure | None = None
        self.is_killed = False
        self.guarded_connections = 0
        self.borrow_lists: dict[str, BorrowList] = {}
        self.live: dict[int, Order] = {}
        # A simulation lowers it before the first order, since its agents never retry.
        self.finished_kept = FINISHED_ORDERS_KEPT
        # A ring, once it is full. Compiled code is quicker with a list than with a deque.
        self._finished: list[Order] = []
        self._oldest_at = 0
        # Few finished orders are ever asked for by id, so they are indexed only when one is.
        self._finished_by_id: dict[int, Order] = {}
        self._unindexed = 0
        self.by_client_id: dict[str, Order] = {}
        self.highest_forgotten_id = 0

    def adopt(self, order: Order) -> None:
        self.live[order.id] = order
        if order.client_id is not None:
            self.by_client_id[order.client_id] = order

    def retire(self, order: Order) -> None:
        """Keeps a finished order for retries, and forgets the oldest one kept. O(1)."""
        del self.live[order.id]
        self._unindexed += 1
        ring, at = self._finished, self._oldest_at
        if len(ring) < self.finished_kept:
            ring.append(order)
            return
        oldest, ring[at] = ring[at], order
        self._oldest_at = (at + 1) % self.finished_kept
        if self._unindexed > self.finished_kept:
            self._unindexed -= 1
        else:
            del self._finished_by_id[oldest.id]
        if oldest.client_id is not None:
            del self.by_client_id[oldest.client_id]
        if oldest.id > self.highest_forgotten_id:
            self.highest_forgotten_id = oldest.id

    def forget_orders(self) -> None:
        self.live, self.by_client_id, self._finished, self._finished_by_id = {}, {}, [], {}

    @property
    def finished_count(self) -> int:
        return len(self._finished)

    def finished(self) -> list[Order]:
        """Those that are kept, oldest first."""
        return self._finished[self._oldest_at :] + self._finished[: self._oldest_at]

    def find(self, order_id: int, client_id: str | None) -> Order | None:
        if client_id is not None:
            return self.by_client_id.get(client_id)
        order = self.live.get(order_id)
        if order is not None:
            return order
        for back in range(1, self._unindexed + 1):
            order = self._finished[self._oldest_at - back]
            self._finished_by_id[order.id] = order
        self._unindexed = 0
        return self._finished_by_id.get(order_id)

    def rename_symbol(self, old: str, new: str | None) -> None:
        """None is for one that has been deleted."""
        self.markets.rename(old, new)
        for kind, borrow_list in self.borrow_lists.items():
            borrow_list.rename(kind, old, new)

    def save(self) -> dict[str, Any]:
        """All but its orders."""
        monthly = self.monthly
        return {
            "id": self.id,
            "kind": self.kind,
            "name": self.name,
            "funded": self.is_funded,
            "account": self.account.save(),
            "highest_forgotten_id": self.highest_forgotten_id,
            "markets": self.markets.save(),
            "monthly": [monthly.month, monthly.small_orders, monthly.liability_orders],
            "limits": dict(self.limits.given),
            "is_killed": self.is_killed,
            "guarded_connections": self.guarded_connections,
            "borrow_lists": {kind: each.save() for kind, each in self.borrow_lists.items()},
        }

    def load(self, state: dict[str, Any]) -> None:
        monthly = self.monthly
        self.highest_forgotten_id = state["highest_forgotten_id"]
        self.markets.load(state["markets"])
        monthly.month, monthly.small_orders, monthly.liability_orders = state["monthly"]
        self.limits = Limits(dict(state["limits"]))
        self.is_killed = state["is_killed"]
        self.guarded_connections = state["guarded_connections"]
        for kind, (symbols, assured_by, as_of, attested) in state["borrow_lists"].items():
            self.borrow_lists[kind] = BorrowList(set(symbols), assured_by, as_of, attested)


def participant_of(order: Order) -> Participant:
    """The book knows an order's owner only by name and kind."""
    owner = order.owner
    assert isinstance(owner, Participant)
    return owner
