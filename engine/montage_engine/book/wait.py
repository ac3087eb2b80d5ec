"""The one account of an order that is live and in no queue, whatever it waits for.

Every such order is in `book.held`, and has a `Wait`. These then hold for all of them alike:

    place       It has a time stamp, as a resting order has. Its turn goes by that, and it takes
                the stamp with it when a halt moves it from one wait to another, or to the book.
    expiry      It ends with its day, unless it is GTC or GTD (`trading.expiry`).
    limits      It counts as open, and whatever it trades passes the gate (`trading.gate`).
    amendment   Less size changes nothing else. More size or a new price ends the wait, and the
                order arrives as a new one would (`trading.entering.arrive`).
    halt        It stays as it is. Only deliveries and auctions end.
"""

from typing import Final

# It came while orders were gathering, and has yet to be in the market.
OPENING: Final = "opening"
# It was in the market, and passed the tests there, before trading stopped.
REOPENING: Final = "reopening"
CLOSE: Final = "close"
TRIGGER: Final = "trigger"
# A bracket's exit, for the first fill of the order that leads it.
ENTRY: Final = "entry"
DEALER: Final = "dealer"
AUCTION: Final = "auction"
# A plug-in's speed bump.
DELAY: Final = "delay"
# From a delivery ECN, a specialist, or whoever a directed order went to.
ANSWER: Final = "answer"

# These wait for the symbol itself, and so for its next call.
GATHERED: Final = (OPENING, REOPENING, CLOSE)


class Wait:
    __slots__ = ("awaits", "place")

    def __init__(self, awaits: str, place: int) -> None:
        self.awaits = awaits
        self.place = place
