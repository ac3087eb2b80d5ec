"""A market maker that keeps its duties under every rulebook."""

from dataclasses import dataclass
from math import exp, tanh
from typing import Any, Final

from montage.agents.habits import BPS, Habitual
from montage.pit.news import Fill, Refused

# However much it holds, its prices stay within this of what it believes.
_MOST_SKEW_BPS: Final = 100.0
_PAUSE_AFTER_REFUSAL_S: Final = 10.0


@dataclass(kw_only=True, eq=False)
class MarketMaker(Habitual):
    """It quotes `size_lots` a side, `spread_bps` apart, around what it believes the price to be.

    On each waking that belief moves `news_share` of the way to its own reading of the fundamental,
    and each lot that it holds lowers its prices by `skew_bps`. It quotes again `reaction_seconds`
    after a fill, and never locks the market. It also joins a wheel, improves in an auction, and
    answers its inbox.
    """

    informed = True

    group: str = "maker"
    participant_kind: str = "market_maker"
    latency: float = 0.0005
    size_lots: int = 10
    reserve_lots: int = 0
    spread_bps: float = 4.0
    error_bps: float = 2.0
    news_share: float = 0.3
    skew_bps: float = 0.03
    reaction_seconds: float = 0.05

    def on_start(self) -> None:
        rules, features = self.rules, self.features
        self._size = self.lots(self.size_lots)
        may_hide = "quote_reserve" in features and self._size >= float(rules["min_reserve_display"])
        self._terms = (
            {"reserve_size": self.lots(self.reserve_lots)} if may_hide and self.reserve_lots else {}
        )
        self._auction_tick = float(rules.get("auction_tick", 0))
        self._must_join_wheel = "wheel" in features and self.participant_kind == "market_maker"
        self._belief = self.fundamental
        self._quoted: tuple[float, float] | None = None
        self._last_auction = None
        self.on_wake()

    def on_wake(self) -> None:
        self._sleep()
        reading = self.fundamental * exp(self.random.gauss(0, self.error_bps) * BPS)
        self._belief += self.news_share * (reading - self._belief)
        if not self.is_open:
            return
        prices = self._prices()
        if prices != self._quoted and prices[0] < prices[1]:
            self._quoted = prices
            self.quote(*prices, self._size, **self._terms)
        if self._must_join_wheel:
            self._must_join_wheel = False
            self.send("join_wheel", symbol=self.symbol)

    def on_fill(self, fill: Fill) -> None:
        if self._quoted is not None:
            self._quoted = None
            self.wake_in(self.reaction_seconds)

    def on_refusal(self, refused: Refused) -> None:
        if refused.op == "quote":
            self._quoted = None
            is_a_race = refused.code == "would_lock"
            self.wake_in(self.reaction_seconds if is_a_race else _PAUSE_AFTER_REFUSAL_S)

    def on_status(self, status: dict[str, Any]) -> None:
        auction = status.get("auction")
        if auction is None:
            self._quoted = None
        elif auction["auction_id"] != self._last_auction:
            self._last_auction = auction["auction_id"]
            step = self._auction_tick * (-1 if auction["side"] == "buy" else 1)
            price = float(auction["price"]) + step * self.random.randint(0, 2)
            if self._gains_from(auction["side"], price):
                fields = {"quantity": auction["quantity"], "auction_id": auction["auction_id"]}
                self.send("improve", symbol=self.symbol, price=price, **fields)

    def on_inbox(self, item: dict[str, Any]) -> None:
        if item["kind"] == "customer_order":
            self.send("respond", id=item["id"], action="display")
        elif not item.get("is_broadcast"):
            gains = self._gains_from(item["side"], float(item["price"]))
            self.send("respond", id=item["id"], action="accept" if gains else "decline")

    def _center(self) -> float:
        skew = self.skew_bps * self.position / self.lots()
        return self._belief * exp(-_MOST_SKEW_BPS * tanh(skew / _MOST_SKEW_BPS) * BPS)

    def _gains_from(self, their_side: str, price: float) -> bool:
        return price >= self._center() if their_side == "buy" else price <= self._center()

    def _prices(self) -> tuple[float, float]:
        post, center, half, tick = self._post, self._center(), self.spread_bps * BPS / 2, self.tick
        bid, ask = center * (1 - half), center * (1 + half)
        best_bid, best_ask = post.bid(), post.ask()
        bid = post.round_price(bid if best_ask is None else min(bid, best_ask - tick), True)
        ask = post.round_price(max(ask, (best_bid or 0) + tick, bid + tick), False)
        # At the highest price that there is, it is the bid that gives way.
        return (bid if bid < ask else post.round_price(ask - tick, True)), ask
