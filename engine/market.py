"""The engine's whole state."""

from typing import Final

from engine.book.book import Book
from engine.day.calendar import Calendar
from engine.inbox.item import Item
from engine.keys import Keys
from engine.participant import Participant
from engine.refusal import Refusal
from engine.rulebooks.rulebook import Rulebook
from engine.tape import Tape
from engine.units import SECOND_NS

LONGEST_QUOTE_ASSIST_S: Final = 30


class Market:
    def __init__(self) -> None:
        self.tape = Tape()
        self.books: dict[str, Book] = {}
        self.participants: dict[str, Participant] = {}
        self.keys = Keys()
        self.calendar = Calendar()
        self.quote_assist_ns = LONGEST_QUOTE_ASSIST_S * SECOND_NS
        self.inbox: dict[int, Item] = {}
        # What a symbol listed from now on starts with.
        self.pegs_suspended = False

    def list_symbol(
        self, symbol: str, rules: Rulebook, overrides: dict[str, object], tick: int
    ) -> Book:
        book = self.books[symbol] = Book(symbol, rules, overrides, tick, self)
        book.behaviours = [behaviour(book) for behaviour in rules.behaviours]
        book.follow_schedule()
        return book

    def book(self, symbol: str) -> Book:
        book = self.books.get(symbol)
        if book is None:
            raise Refusal("unknown_symbol", f"there is no symbol {symbol!r}")
        return book

    def participant(self, participant_id: str) -> Participant:
        participant = self.participants.get(participant_id)
        if participant is None:
            raise Refusal("unknown_participant", f"there is no participant {participant_id!r}")
        return participant
