"""The engine's whole state."""

from engine.book.book import Book
from engine.keys import Keys
from engine.participant import Participant
from engine.refusal import Refusal
from engine.tape import Tape


class Market:
    def __init__(self) -> None:
        self.tape = Tape()
        self.books: dict[str, Book] = {}
        self.participants: dict[str, Participant] = {}
        self.keys = Keys()
        # What a symbol listed from now on starts with.
        self.pegs_suspended = False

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
