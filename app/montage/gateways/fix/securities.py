"""The list of symbols, and each one's status."""

from collections.abc import Callable
from typing import Final

import montage_engine as engine
from montage.errors import ApiError
from montage.gateways.fix.checking import cannot_honour
from montage.gateways.fix.framing import Message, spell, to_wire
from montage.gateways.fix.instruments import describes, description, symbol_of
from montage.gateways.fix.market_data import MAX_SUBSCRIPTIONS
from montage.gateways.fix.replies import way_back
from montage.gateways.fix.session import Session
from montage.gateways.fix.times import from_iso
from montage.wire.private import price_text, time_text
from montage_engine import format_price

# It is given a symbol's new status.
Listener = Callable[[dict[str, object]], None]

_SYMBOLS_A_MESSAGE: Final = 100
# The standard's SecurityTradingStatus.
_HALTED: Final = 2
_RESUMED: Final = 3
_TRADING: Final = 17
_NOT_TRADING: Final = 18
_UNKNOWN: Final = 20
_ONLY_IN_44: Final = {"pre_open": 21, "trade_or_move": 21, "opening": 22}


class Securities:
    """One connection's requests. `listeners` is the venue's, by listing."""

    def __init__(self, session: Session, listeners: dict[int, dict[Listener, None]]) -> None:
        self._session, self._listeners = session, listeners
        self._market = session.state.engine
        self._requests: dict[str, tuple[int, Listener]] = {}

    def security_list(self, message: Message) -> None:
        tags, session = message.fields, self._session
        listings = self._chosen(tags, "559", {"0": False, "4": True})
        head = spell((320, tags["320"]), (322, session.new_id()), (560, 0 if listings else 2))
        for start in range(0, len(listings) or 1, _SYMBOLS_A_MESSAGE):
            some = listings[start : start + _SYMBOLS_A_MESSAGE]
            is_last = start + _SYMBOLS_A_MESSAGE >= len(listings)
            counts = spell((393, len(listings)), (893, "NY"[is_last]), (146, len(some) or None))
            session.send("y", head + counts + "".join(map(self._describe, some)), way_back(message))

    def definition(self, message: Message) -> None:
        """FIX 4.2's way to the list: a SecurityDefinition for each symbol."""
        tags, session = message.fields, self._session
        listings = self._chosen(tags, "321", {"0": False, "1": False, "3": "55" not in tags})
        kind = 4 if tags["321"] == "3" and not session.is_44 else 1
        for text in [self._describe(listing) for listing in listings] or [""]:
            head = spell((320, tags["320"]), (322, session.new_id()), (323, kind if text else 6))
            count = "" if session.is_44 else f"393={len(listings)}\x01"
            session.send("d", head + count + text, way_back(message))

    def status(self, message: Message) -> None:
        tags = message.fields
        listing = self._market.listings.get(symbol_of(tags))
        self._end(tags["324"])
        if tags["263"] == "2":
            return
        if listing is None:
            body = spell((324, tags["324"]), (55, tags["55"]), (326, _UNKNOWN))
            body += "58=unknown_symbol\x01" * self._session.is_44
            self._session.send("f", body, way_back(message))
            return
        if len(self._requests) >= MAX_SUBSCRIPTIONS:
            raise ApiError("too_many_subscriptions", f"a connection takes {MAX_SUBSCRIPTIONS:,}")
        listener = self._listener(tags["324"], way_back(message), listing)
        listener(listing.status())
        if tags["263"] == "1":
            self._requests[tags["324"]] = (listing.id, listener)
            self._listeners.setdefault(listing.id, {})[listener] = None

    def close(self) -> None:
        for request_id in list(self._requests):
            self._end(request_id)

    def _end(self, request_id: str) -> None:
        if request_id in self._requests:
            listing_id, listener = self._requests.pop(request_id)
            del self._listeners[listing_id][listener]

    def _listener(self, request_id: str, route: str, listing: engine.Listing) -> Listener:
        session, last = self._session, None

        def tell(status: dict[str, object]) -> None:
            nonlocal last
            before, last = last, (str(status["phase"]), bool(status["halted"]))
            if last == before:
                return
            phase, is_halted = last
            code = _ONLY_IN_44.get(phase, _NOT_TRADING) if session.is_44 else _NOT_TRADING
            if is_halted or phase == "open":
                code = _HALTED if is_halted else _RESUMED if before and before[1] else _TRADING
            text = f"{phase}: {status['halt_reason']}" if is_halted else phase
            body = spell((324, request_id), (55, listing.symbol), (325, "Y" if before else "N"))
            body += spell((326, code), (31, price_text(listing.last_price)))
            body += spell((60, from_iso(time_text(session.state.now))))
            body += spell((58, to_wire(text))) * session.is_44
            session.send("f", body, route)

        return tell

    def _chosen(
        self, tags: dict[str, str], tag: str, is_all: dict[str, bool]
    ) -> list[engine.Listing]:
        if tags[tag] not in is_all:
            raise cannot_honour(tag, tags[tag], f"it takes {' and '.join(is_all)}")
        if is_all[tags[tag]] or tags.get("55", "[N/A]") in ("[N/A]", "NA", "*"):
            return [each for each in self._market.listings.values() if describes(tags, each)]
        listing = self._market.listings.get(symbol_of(tags))
        return [listing] if listing is not None and describes(tags, listing) else []

    def _describe(self, listing: engine.Listing) -> str:
        session, known, book = self._session, description(listing), listing.book
        known |= {
            "55": listing.symbol,
            "107": to_wire(str(listing.reference.details.get("name", ""))),
        }
        order = [
            "55",
            "167",
            "200",
            "541" if session.is_44 else "205",
            "201",
            "202",
            "231",
            "107",
            "15",
        ]
        text = spell(*((tag, known.get(tag)) for tag in order))
        if session.is_44:
            text += spell((561, book.spell(listing.rules.round_lot)), (562, book.spell(1)))
        if session.has_own_tags:
            text += spell((20040, format_price(book.tick)), (20041, listing.rules.name))
        return text
