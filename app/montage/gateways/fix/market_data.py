"""Books and trades by price level. Changes that are committed together go out together."""

from typing import Final

import montage_engine as engine
from montage.errors import ApiError
from montage.gateways.fix.checking import entries
from montage.gateways.fix.framing import Message, spell, to_wire
from montage.gateways.fix.instruments import listing_described, symbol_of
from montage.gateways.fix.replies import way_back
from montage.gateways.fix.session import Session
from montage.wire.public import WHOLE_BOOK
from montage_engine import display, format_price

MAX_SUBSCRIPTIONS: Final = 10_000
_MOST_SYMBOLS_A_REQUEST: Final = 1000
_BID, _OFFER, _TRADE = "0", "1", "2"
# The standard's MDReqRejReason, by the tag that is at fault.
_REASONS: Final = {"unknown_symbol": 0, "262": 1, "too_many_subscriptions": 2, "rate_limited": 2}
_REASONS_BY_TAG: Final = {"264": 5, "265": 6, "266": 7, "269": 8}


class Watch:
    """One request's view of one symbol. `levels` are the sizes that it was last sent."""

    def __init__(
        self, session: Session, message: Message, listing: engine.Listing, kinds: set[str]
    ) -> None:
        tags = message.fields
        self.session, self.listing, self.symbol = session, listing, listing.symbol
        self._request_id, self._route = tags["262"], way_back(message)
        self._depth = int(tags["264"]) or WHOLE_BOOK
        self._is_incremental = tags.get("265") != "0"
        book = listing.book
        self._sides = {
            k: side for k, side in ((_BID, book.bids), (_OFFER, book.asks)) if k in kinds
        }
        self._wants_trades = _TRADE in kinds
        self._began_after = session.state.engine.timeline.last_execution_id
        self._levels: dict[str, dict[int, int]] = {}
        self.has_ended = False

    def send_snapshot(self, trades: list[engine.Execution] | None = None) -> None:
        """The first has the last price, and a later one the trades since the one before."""
        spelled, found = self.listing.book.spell, []
        for kind, side in self._sides.items():
            levels = self._levels[kind] = self._best(side)
            found += [
                f"269={kind}\x01270={format_price(price)}\x01271={spelled(size)}\x01290={place}\x01"
                for place, (price, size) in enumerate(levels.items(), 1)
            ]
        if trades is None and self._wants_trades and self.listing.last_price:
            found.append(f"269=2\x01270={format_price(self.listing.last_price)}\x01")
        found += [f"269=2\x01{self._trade(each)}" for each in trades or ()]
        self._send("W", f"55={self.symbol}\x01", found)

    def send_changes(self, prices: dict[int, set[int]], trades: list[engine.Execution]) -> None:
        """`prices` are those that were touched, by the sign of their side."""
        trades = [each for each in trades if self._wants_trades and each.id > self._began_after]
        found = [
            f"279=0\x01269=2\x01278={e.id}\x0155={self.symbol}\x01{self._trade(e)}" for e in trades
        ]
        for kind, side in self._sides.items():
            found += self._changes(kind, side, prices[side.sign])
        if found and self._is_incremental:
            self._send("X", "", found)
        elif found:
            self.send_snapshot(trades)

    def send_end(self) -> None:
        self.has_ended = True
        fate = "has been deleted" if self.listing.is_deleted else f"is now {self.listing.symbol}"
        body = spell((262, self._request_id), (281, 0), (58, f"{self.symbol} {fate}"))
        self.session.send("Y", body, self._route)

    def _best(self, side: engine.Side) -> dict[int, int]:
        return {p: display.size_at(side, p) for p in display.best_prices(side, self._depth)}

    def _changes(self, kind: str, side: engine.Side, touched: set[int]) -> list[str]:
        before = self._levels[kind]
        if self._depth == WHOLE_BOOK or not touched:
            now = {price: display.size_at(side, price) for price in sorted(touched)}
        else:
            now = dict.fromkeys(before, 0) | self._best(side)
        gone, others = [], []
        for price, size in now.items():
            if size == before.get(price, 0):
                continue
            entry = f"269={kind}\x0155={self.symbol}\x01270={format_price(price)}\x01"
            if size:
                action = 1 if price in before else 0
                others.append(f"279={action}\x01{entry}271={self.listing.book.spell(size)}\x01")
                before[price] = size
            else:
                gone.append(f"279=2\x01{entry}")
                del before[price]
        return gone + others

    def _trade(self, trade: engine.Execution) -> str:
        return (
            f"270={format_price(trade.price)}\x01271={self.listing.book.spell(trade.quantity)}\x01"
        )

    def _send(self, kind: str, head: str, found: list[str]) -> None:
        body = f"262={self._request_id}\x01{head}268={len(found)}\x01{''.join(found)}"
        self.session.send(kind, body, self._route)


class MarketData:
    """One connection's requests. `watches` is the venue's, by listing."""

    def __init__(self, session: Session, watches: dict[int, dict[Watch, None]]) -> None:
        self._session, self._watches = session, watches
        self._requests: dict[str, list[Watch]] = {}
        self._count = 0

    def request(self, message: Message) -> None:
        tags = message.fields
        if tags["263"] == "2":
            if tags["262"] not in self._requests:
                raise ApiError("invalid_request", "no subscription has this MDReqID (262)")
            self._end(tags["262"])
            return
        earlier = self._requests.get(tags["262"])
        if earlier and all(watch.has_ended for watch in earlier):
            self._end(tags["262"])
        kinds = {each["269"] for each in entries(message, "267")}
        symbols = {symbol_of(each): each for each in entries(message, "146")}
        self._check(tags, kinds, len(symbols))
        listings = [
            listing_described(self._session.state.engine, each) for each in symbols.values()
        ]
        watches = [Watch(self._session, message, listing, kinds) for listing in listings]
        for watch in watches:
            watch.send_snapshot()
        if tags["263"] == "1":
            self._requests[tags["262"]] = watches
            self._count += len(watches)
            for watch in watches:
                self._watches.setdefault(watch.listing.id, {})[watch] = None

    def refuse(self, message: Message, error: ApiError) -> None:
        reason = (_REASONS | _REASONS_BY_TAG).get(error.code)
        text = error.message if error.code.isdigit() else f"{error.code}: {error.message}"
        body = spell((262, message.fields["262"]), (281, reason), (58, to_wire(text)))
        self._session.send("Y", body, way_back(message))

    def close(self) -> None:
        for request_id in list(self._requests):
            self._end(request_id)

    def _end(self, request_id: str) -> None:
        for watch in self._requests.pop(request_id):
            self._count -= 1
            self._watches.get(watch.listing.id, {}).pop(watch, None)

    def _check(self, tags: dict[str, str], kinds: set[str], symbols: int) -> None:
        if tags["262"] in self._requests:
            raise ApiError("262", "a subscription already has this MDReqID (262)")
        if int(tags.get("264", -1)) < 0:
            raise ApiError("264", "MarketDepth (264) must be 0, for the whole book, or more")
        if tags.get("265", "1") not in ("0", "1"):
            raise ApiError("265", "MDUpdateType (265) must be 0 or 1")
        if tags.get("266") == "N":
            raise ApiError("266", "books are by price; the WebSocket channel orders has each order")
        if not kinds or not kinds <= {_BID, _OFFER, _TRADE}:
            raise ApiError("269", "MDEntryType (269) must be 0, 1 or 2")
        if not symbols:
            raise ApiError("unknown_symbol", "name at least one, in NoRelatedSym (146)")
        if symbols > _MOST_SYMBOLS_A_REQUEST or self._count + symbols > MAX_SUBSCRIPTIONS:
            raise ApiError(
                "too_many_subscriptions",
                f"a request takes {_MOST_SYMBOLS_A_REQUEST:,} symbols, and a connection "
                f"{MAX_SUBSCRIPTIONS:,}",
            )
