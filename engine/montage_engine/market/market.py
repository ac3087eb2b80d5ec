"""The engine's whole state."""

from typing import Any, TypeVar

from montage_engine.book.order import Order
from montage_engine.day.calendar import Calendar
from montage_engine.day.timers import Timer
from montage_engine.market.catalog import Catalog
from montage_engine.market.fees import FeeDue
from montage_engine.market.inbox import InboxItem
from montage_engine.market.keys import Keys, SigningKeys
from montage_engine.market.listing import Listing
from montage_engine.market.participant import Participant
from montage_engine.market.reference_data import ReferenceData
from montage_engine.market.rulebook import Rulebook
from montage_engine.market.shared_state import SharedState
from montage_engine.market.timeline import Timeline
from montage_engine.money.assets import Assets
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import UNIT

Shared = TypeVar("Shared", bound=SharedState)


class Market:
    def __init__(self, rulebooks: dict[str, Rulebook], plugins: dict[str, Rulebook]) -> None:
        self.rulebooks = Catalog(rulebooks, plugins)
        self.timeline = Timeline()
        self.listings: dict[str, Listing] = {}
        # Every listing that there has been, by its id less one.
        self.all_listings: list[Listing] = []
        # The names of renamed and deleted symbols, until they are used again.
        self.retired: dict[str, Listing] = {}
        self.restricted: set[str] = set()
        self.tracks_exposure = False
        self.participants: dict[str, Participant] = {}
        self.assets = Assets()
        # Funded participants' flat fees, which wait for the end of the command.
        self.fees_due: list[FeeDue] = []
        self.keys = Keys()
        self.signing_keys = SigningKeys()
        self.calendar = Calendar()
        self.inbox: dict[int, InboxItem] = {}
        self.shared = {kind: kind() for rules in rulebooks.values() for kind in rules.shared}
        self.suspect_timers: list[Timer] = []
        # What a symbol listed from now on starts with.
        self.pegs_suspended = False
        self.is_halted = False
        # Until it has, commands in whole units need no converting.
        self.has_steps = False

    def __del__(self) -> None:
        """Compiled, orders are hidden from the garbage collector, so their cycles are broken here.

        Nothing that an order refers to may lead back to the market, or this would never run.
        """
        if not __file__.endswith(".py"):
            for listing in self.all_listings:
                listing.book.dismantle()
            for participant in self.participants.values():
                participant.forget_orders()

    def find_rulebook(self, name: str, overrides: dict[str, object], step: int = UNIT) -> Rulebook:
        return self.rulebooks.find(name).overridden(overrides, step)

    def shared_state(self, kind: type[Shared]) -> Shared:
        state = self.shared[kind]
        assert isinstance(state, kind)
        return state

    def list_symbol(
        self,
        symbol: str,
        rules: Rulebook,
        overrides: dict[str, object],
        tick: int,
        reference: ReferenceData,
    ) -> Listing:
        listing = self.listings[symbol] = Listing(self, symbol, rules, overrides, tick, reference)
        self.all_listings.append(listing)
        self.has_steps = self.has_steps or rules.step != UNIT
        self.retired.pop(symbol, None)
        listing.behaviours = [behaviour(listing) for behaviour in rules.behaviours]
        listing.follow_schedule()
        return listing

    def describe(self, listing: Listing, details: dict[str, Any]) -> None:
        listing.reference.describe(details)
        self.restricted.discard(listing.symbol)
        if details.get("restricted"):
            self.restricted.add(listing.symbol)

    def rename(self, listing: Listing, symbol: str) -> None:
        self._retire(listing)
        listing.reference.former_symbols.append(listing.symbol)
        listing.book.rename(symbol)
        if listing.reference.base.listing_id:
            listing.reference.base.name = symbol
        self.index_listings()
        self.retired.pop(symbol, None)
        self.describe(listing, listing.reference.details)

    def index_listings(self) -> None:
        self.listings = {
            listing.symbol: listing for listing in self.all_listings if not listing.is_deleted
        }

    def delist(self, listing: Listing) -> None:
        self._retire(listing)
        listing.is_deleted = True

    def _retire(self, listing: Listing) -> None:
        self.retired[listing.symbol] = self.listings.pop(listing.symbol)
        self.restricted.discard(listing.symbol)

    def last_named(self, symbol: str) -> Listing | None:
        return self.listings.get(symbol) or self.retired.get(symbol)

    def listing(self, symbol: str) -> Listing:
        listing = self.listings.get(symbol)
        if listing is None:
            raise Refusal("unknown_symbol", f"there is no symbol {symbol!r}{self._fate(symbol)}")
        return listing

    def listing_of(self, order: Order) -> Listing:
        return self.all_listings[order.book.listing_id - 1]

    def _fate(self, symbol: str) -> str:
        listing = self.retired.get(symbol)
        if listing is None:
            return ""
        return ": it was deleted" if listing.is_deleted else f": it is now {listing.symbol}"

    def participant(self, participant_id: str) -> Participant:
        participant = self.participants.get(participant_id)
        if participant is None:
            raise Refusal("unknown_participant", f"there is no participant {participant_id!r}")
        return participant
