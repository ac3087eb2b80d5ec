"""The demo's traders. They use `montage_client` and an API key, as anyone's bot would."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Coroutine
from contextlib import AsyncExitStack, suppress
from decimal import Decimal
from random import Random
from typing import Any, Final

from montage_client import AsyncStream, MontageError

Json = dict[str, Any]

MAKERS: Final = ("ATLAS", "BRIO", "CRUX")
ECN: Final = "DRIFT"
TAKERS: Final = ("EMBER", "FLINT")
KINDS: Final = {
    **dict.fromkeys(MAKERS, "market_maker"),
    ECN: "ecn",
    **dict.fromkeys(TAKERS, "order_entry"),
}
_MOST_RESTING: Final = 8


class Stock:
    """A symbol, and the value that all the bots take it to have, in ticks."""

    def __init__(self, listing: Json, price: Decimal) -> None:
        self.symbol: str = listing["symbol"]
        self.rulebook: str = listing["rulebook"]
        self.features: list[str] = listing["features"]
        self.is_option = "option_series" in self.features
        self.lot = Decimal(listing["quantity_step"]) * (1 if self.is_option else 100)
        self._tick = Decimal(listing["tick_size"])
        payout = Decimal(str(listing["rules"].get("max_price") or "Infinity"))
        self._highest = payout - self._tick
        self._usual = float(price / self._tick)
        self._value = self._usual

    def wander(self, random: Random) -> None:
        self._value += random.gauss(0, 0.6) + (self._usual - self._value) / 150

    def price(self, ticks: int) -> Decimal:
        return min(max(round(self._value) + ticks, 1) * self._tick, self._highest)


class Bot:
    def __init__(self, name: str, stream: AsyncStream, seed: int) -> None:
        self.name = name
        self.stream = stream
        self.random = Random(f"{seed} {name}")

    async def send(self, op: str, **fields: object) -> Json | None:
        """A refusal is no matter: the market has moved, or the operator has stepped in."""
        with suppress(MontageError):
            return await self.stream.command(op, **fields)
        return None

    def pick(self, stocks: list[Stock]) -> Stock:
        """The first symbol, which the console opens on, is the busiest."""
        return stocks[0] if self.random.random() < 0.3 else self.random.choice(stocks)


class Maker(Bot):
    async def open(self, stocks: list[Stock]) -> None:
        await self.stream.subscribe("account")
        for stock in stocks:
            await self.quote(stock)
            if self.name != ECN and stock.rulebook == "raes":
                await self.send("join_wheel", symbol=stock.symbol)
            if self.name != ECN and stock.rulebook == "box":
                await self.stream.subscribe("status", stock.symbol)

    async def keep_quoting(self, stocks: list[Stock]) -> None:
        while True:
            await asyncio.sleep(self.random.uniform(0.1, 0.4))
            await self.quote(self.pick(stocks))

    async def quote(self, stock: Stock) -> None:
        if self.name == ECN and stock.is_option:
            return
        sides: Json = {}
        for name, sign in (("bid", -1), ("ask", 1)):
            size = self.random.choice([5, 10, 10, 15, 20]) * stock.lot
            sides[name] = {"price": stock.price(sign * self.random.randint(1, 4)), "size": size}
            if "quote_reserve" in stock.features and size >= 1000:
                sides[name]["reserve_size"] = 3000
        await self.send("quote", symbol=stock.symbol, **sides)

    async def keep_answering(self, stocks: list[Stock]) -> None:
        by_symbol = {stock.symbol: stock for stock in stocks}
        async for message in self.stream:
            stock = by_symbol.get(message.get("symbol", ""))
            if stock and message.get("event") == "inbox_added":
                await self.answer(stock, message["detail"])
            elif stock and message.get("auction"):
                await self.improve(stock, message["auction"])

    async def answer(self, stock: Stock, item: Json) -> None:
        """A broadcast is left for the visitor."""
        edge = (Decimal(item["price"]) - stock.price(0)) * (1 if item["side"] == "buy" else -1)
        if item["kind"] == "customer_order":
            await self.send("respond", id=item["id"], action="display")
        elif not item.get("is_broadcast"):
            await self.send("respond", id=item["id"], action="accept" if edge >= 0 else "decline")

    async def improve(self, stock: Stock, auction: Json) -> None:
        cents = self.random.randint(0, 2) * (-1 if auction["side"] == "buy" else 1)
        price = Decimal(auction["price"]) + Decimal(cents) / 100
        await self.send("improve", symbol=stock.symbol, quantity=5, price=price)


class Taker(Bot):
    async def keep_trading(self, stocks: list[Stock]) -> None:
        resting: defaultdict[str, deque[int]] = defaultdict(deque)
        while True:
            await asyncio.sleep(self.random.uniform(0.05, 0.4))
            stock = self.pick(stocks)
            stock.wander(self.random)
            op, fields = self.choose(stock)
            reply = await self.send(op, symbol=stock.symbol, **fields)
            if reply is not None and op == "order" and Decimal(reply["order"]["open_quantity"]):
                resting[stock.symbol].append(reply["order"]["order_id"])
            if len(resting[stock.symbol]) > _MOST_RESTING:
                await self.send("cancel", order_id=resting[stock.symbol].popleft())

    def choose(self, stock: Stock) -> tuple[str, Json]:
        roll, sign = self.random.random(), self.random.choice([1, -1])
        quantity = self.random.choice([1, 1, 2, 3, 5]) * stock.lot
        order: Json = {"side": "buy" if sign > 0 else "sell", "quantity": quantity}
        if roll < 0.15 and stock.rulebook == "box":
            return "start_auction", {**order, "quantity": 20, "price": stock.price(0)}
        if roll < 0.02 and stock.rulebook == "supermontage":
            return "direct", {**order, "price": stock.price(0), "minutes": 3}
        if roll < 0.5 or stock.rulebook in ("nnms", "soes"):
            return "order", order
        order["price"] = stock.price(-sign * self.random.randint(0, 9))
        order["quantity"] *= 3
        if roll > 0.9 and "discretion" in stock.features:
            order["discretion"] = stock.price(2) - stock.price(0)
        return "order", order


async def run_bots(
    url: str, keys: dict[str, str], stocks: list[Stock], seed: int, has_quotes: asyncio.Event
) -> None:
    """Until it is canceled."""
    async with AsyncExitStack() as streams:
        work: list[Coroutine[Any, Any, None]] = []
        for name in KINDS:
            stream = await streams.enter_async_context(AsyncStream(url, keys[name]))
            if name in TAKERS:
                work.append(Taker(name, stream, seed).keep_trading(stocks))
            else:
                maker = Maker(name, stream, seed)
                await maker.open(stocks)
                work += [maker.keep_quoting(stocks), maker.keep_answering(stocks)]
        has_quotes.set()
        # A bot whose key the operator revokes drops out, and the others go on.
        await asyncio.gather(*work, return_exceptions=True)
