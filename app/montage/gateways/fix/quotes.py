"""Two-sided quotes. FIX 4.4 answers with a QuoteStatusReport, and 4.2 a QuoteAcknowledgement."""

from decimal import Decimal
from typing import Any, Final

from montage.commands.quotes import own_quote
from montage.errors import ApiError
from montage.gateways.fix.checking import cannot_honour, entries
from montage.gateways.fix.desk import Desk
from montage.gateways.fix.framing import Message, spell
from montage.gateways.fix.instruments import listing_described, symbol_of
from montage.gateways.fix.reading_terms import size
from montage.gateways.fix.replies import cause, quote_reason, way_back
from montage.gateways.fix.reports import quote_key
from montage.wire.views import AuditEvent
from montage_engine import Refusal
from montage_engine.values.commands import quote_name

# The standard's QuoteStatus.
_ACCEPTED: Final = 0
_REJECTED: Final = 5
_QUERY: Final = 8
_NOT_FOUND: Final = 9
# Each side's price, size and reserve.
_SIDES: Final = {"bid": ("132", "134", "20020"), "ask": ("133", "135", "20021")}
_NO_SYMBOL: Final = "[N/A]"


class Quotes:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._session = desk, desk.session

    def quote(self, message: Message) -> None:
        tags, desk = message.fields, self._desk
        listing = listing_described(desk.state.engine, tags)
        if tags.get("528", "P") not in "APG":
            raise cannot_honour("528", tags["528"])
        is_agency = tags.get("528") == "A"
        sides = {name: _read_side(tags, *own) for name, own in _SIDES.items()}
        if any(sides.values()):
            terms = {"self_trade": tags.get("20010"), "override_lock": tags.get("20024") == "Y"}
            rows = desk.run("quote", symbol=listing.symbol, agency=is_agency, **sides, **terms)
        else:
            # The standard's way to cancel a quote.
            rows = desk.run("withdraw_quote", symbol=listing.symbol, agency=is_agency)
        owner = [tags["117"], tags.get("1", ""), way_back(message)]
        self._session.quotes.put(quote_key(listing.id, is_agency), owner)
        echoed = ((tag, tags.get(tag)) for tag in ("132", "133", "134", "135"))
        self._answer(message, _ACCEPTED, listing.symbol, spell(*echoed))
        self._report(rows)

    def cancel(self, message: Message) -> None:
        desk, kind = self._desk, message.fields["298"]
        market = desk.state.engine
        if kind == "4":
            listings = list(market.listings.values())
        elif kind == "1" and (wanted := entries(message, "295")):
            listings = [listing_described(market, each) for each in wanted]
        else:
            raise cannot_honour("298", kind, "it takes 1, with symbols, and 4, for all")
        rows: list[AuditEvent] = []
        failure: ApiError | None = None
        for listing in listings:
            for is_agency in (False, True):
                quote = listing.book.quotes.get(quote_name(desk.owner.id, is_agency))
                try:
                    if quote is not None and quote.ended_as is None:
                        rows += desk.run("withdraw_quote", symbol=listing.symbol, agency=is_agency)
                except ApiError as error:
                    failure = error
        if failure is None:
            self._answer(message, int(kind), listings[0].symbol if kind == "1" else _NO_SYMBOL, "")
        else:
            self.refuse(message, failure)
        self._report(rows)

    def status(self, message: Message) -> None:
        desk, symbol = self._desk, symbol_of(message.fields)
        if not self._session.is_44:
            raise ApiError("not_supported", "FIX 4.2 has no report of a quote's status")
        try:
            quote = own_quote(desk.state, desk.owner.id, symbol)
        except Refusal as refusal:
            self._answer(
                message,
                _NOT_FOUND,
                message.fields["55"],
                cause(self._session, ApiError.of(refusal)),
            )
            return
        text = ""
        for side, (price, shown, reserve) in zip(
            (quote.bid, quote.ask), _SIDES.values(), strict=True
        ):
            if side is not None:
                hidden = side.reserve_size if self._session.has_own_tags else None
                text += spell((price, side.price), (shown, side.size), (reserve, hidden))
        self._answer(message, _QUERY, symbol, f"{text}58={quote.status}\x01")

    def refuse(self, message: Message, error: ApiError) -> None:
        session, tags = self._session, message.fields
        reason = "" if session.is_44 else spell((300, quote_reason(error.code)))
        self._answer(message, _REJECTED, tags.get("55", _NO_SYMBOL), reason + cause(session, error))

    def _answer(self, message: Message, status: int, symbol: str, more: str) -> None:
        session, tags = self._session, message.fields
        body = spell((117, tags.get("117", "NONE")), (297, status))
        if session.is_44:
            session.send(
                "AI", body + spell((649, tags.get("649")), (55, symbol)) + more, way_back(message)
            )
        else:
            session.send("b", body + more * (status == _REJECTED), way_back(message))

    def _report(self, rows: list[AuditEvent]) -> None:
        for row in rows:
            self._desk.reporter.report(row, is_own_quoting=True)


def _read_side(tags: dict[str, str], price: str, shown: str, reserve: str) -> dict[str, Any] | None:
    """A side whose size is 0, or which has neither price nor size, is empty."""
    if not Decimal(tags.get(shown, tags.get(price, 0))):
        return None
    sizes = {"size": shown, "reserve_size": reserve, "auto_refresh_size": "20023"}
    sizes |= {"refresh_size": "20011"} if reserve in tags else {}
    prices = {"price": price, "auto_refresh_step": "20022"}
    return {name: size(tags[tag]) for name, tag in (sizes | prices).items() if tag in tags}
