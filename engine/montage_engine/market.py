"""The engine's whole state."""

from typing import Any, Final

from montage_engine.behaviours.wheel import Wheel
from montage_engine.book.book import Book
from montage_engine.commands import Series, quote_name
from montage_engine.day.calendar import Calendar
from montage_engine.inbox.item import Item
from montage_engine.keys import Keys
from montage_engine.participant import Participant
from montage_engine.refusal import Refusal
from montage_engine.risk.exposure import Exposure
from montage_engine.rulebooks.rulebook import Rulebook
from montage_engine.tape import Tape
from montage_engine.timers import Timer
from montage_engine.units import SECOND_NS

LONGEST_QUOTE_ASSIST_S: Final = 30


class Market:
    def __init__(self) -> None:
        self.tape = Tape()
        self.books: dict[str, Book] = {}
        # Every book that there has been, by its listing's id less one.
        self.listings: list[Book] = []
        # The names of renamed and deleted symbols, until they are used again.
        self.retired: dict[str, Book] = {}
        self.restricted: set[str] = set()
        self.tracks_exposure = False
        self.participants: dict[str, Participant] = {}
        self.keys = Keys()
        self.calendar = Calendar()
        self.quote_assist_ns = LONGEST_QUOTE_ASSIST_S * SECOND_NS
        self.inbox: dict[int, Item] = {}
        self.wheels: dict[str, Wheel] = {}
        self.suspect_timers: list[Timer] = []
        # What a symbol listed from now on starts with.
        self.pegs_suspended = False

    def list_symbol(
        self,
        symbol: str,
        rules: Rulebook,
        overrides: dict[str, object],
        tick: int,
        series: Series | None,
    ) -> Book:
        book = self.books[symbol] = Book(symbol, rules, overrides, tick, self)
        book.series = series
        self.listings.append(book)
        self.retired.pop(symbol, None)
        book.behaviours = [behaviour(book) for behaviour in rules.behaviours]
        book.follow_schedule()
        return book

    def describe(self, book: Book, details: dict[str, Any]) -> None:
        book.listing.describe(details)
        self.restricted.discard(book.symbol)
        if details.get("restricted"):
            self.restricted.add(book.symbol)

    def rename(self, book: Book, symbol: str) -> None:
        self._retire(book)
        book.listing.former_symbols.append(book.symbol)
        book.symbol = book.changes.symbol = symbol
        self.index_books()
        self.retired.pop(symbol, None)
        self.describe(book, book.listing.details)

    def index_books(self) -> None:
        self.books = {book.symbol: book for book in self.listings if not book.listing.is_deleted}

    def delist(self, book: Book) -> None:
        self._retire(book)
        book.listing.is_deleted = True

    def _retire(self, book: Book) -> None:
        self.retired[book.symbol] = self.books.pop(book.symbol)
        self.restricted.discard(book.symbol)

    def last_named(self, symbol: str) -> Book | None:
        return self.books.get(symbol) or self.retired.get(symbol)

    def track_exposure(self, owner: Participant) -> None:
        """Call when a firm's limits have been set. O(symbols + its orders)."""
        owner.exposure = None
        if "max_position" in owner.limits:
            self.tracks_exposure = True
            exposure = owner.exposure = Exposure()
            for order in owner.live.values():
                exposure.update(order)
            for book in self.books.values():
                for is_agency in (False, True):
                    quote = book.quotes.get(quote_name(owner.id, is_agency))
                    for order in [] if quote is None else [*quote.sides(), *quote.former.values()]:
                        exposure.update(order)
                        if order.terms.auto_refresh_step is not None:
                            order.terms = order.terms.without_auto_refresh()

    def book(self, symbol: str) -> Book:
        book = self.books.get(symbol)
        if book is None:
            raise Refusal("unknown_symbol", f"there is no symbol {symbol!r}{self._fate(symbol)}")
        return book

    def _fate(self, symbol: str) -> str:
        book = self.retired.get(symbol)
        if book is None:
            return ""
        return ": it was deleted" if book.listing.is_deleted else f": it is now {book.symbol}"

    def participant(self, participant_id: str) -> Participant:
        participant = self.participants.get(participant_id)
        if participant is None:
            raise Refusal("unknown_participant", f"there is no participant {participant_id!r}")
        return participant
