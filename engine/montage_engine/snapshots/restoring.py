"""Rebuilds an engine from a snapshot."""

from copy import deepcopy
from typing import Any

from montage_engine.book.order import Order
from montage_engine.book.quote import Quote
from montage_engine.core import Engine
from montage_engine.day.timers import Timer
from montage_engine.market.hold import Hold
from montage_engine.market.inbox import InboxItem
from montage_engine.market.participant import Participant
from montage_engine.market.reference_data import ReferenceData
from montage_engine.market.rulebook import Rulebook
from montage_engine.money.accounts import Account
from montage_engine.money.holding import Need
from montage_engine.risk.limits import track_exposure
from montage_engine.snapshots.saving import SHORT_ROW
from montage_engine.snapshots.upgrading import upgraded
from montage_engine.values.commands import Series
from montage_engine.values.terms import Terms


def restore(state: dict[str, Any], plugins: dict[str, Rulebook] | None = None) -> Engine:
    state = upgraded(state)
    engine = Engine(plugins)
    engine.rulebooks.offered = dict(state["plugin_rulebooks"])
    timeline = engine.timeline
    timeline.now = state["now"]
    timeline.last_order_id = state["last_order_id"]
    timeline.last_execution_id = state["last_execution_id"]
    timeline.stamps.last = state["last_stamp"]
    engine.pegs_suspended = state["pegs_suspended"]
    engine.is_halted = state["is_halted"]
    for name, listing_id, deposited, fees in state["assets"]:
        asset = engine.assets.add(name, listing_id)
        asset.deposited, asset.fees = deposited, fees
    engine.calendar.set_days(state["holidays"], state["bank_holidays"], state["early_closes"])
    for shared in engine.shared.values():
        if shared.name in state:
            shared.load(deepcopy(state[shared.name]))
    for holder, key_hash in state["keys"].items():
        engine.keys.assign(holder, key_hash)
    for holder, (key_hash, salt) in state.get("signing_keys", {}).items():
        engine.signing_keys.assign(holder, key_hash, salt)
    for due, kind, symbol, participant, number in state["timers"]:
        timeline.timers.set(Timer(kind, symbol, participant, number), due)
    for kind, symbol, participant, number in state["suspect_timers"]:
        engine.suspect_timers.append(Timer(kind, symbol, participant, number))
    restorer = _Restorer(engine, [Terms(**given) for given in state["terms"]])
    for each in state["books"]:
        restorer.listing(each)
    for each in state["participants"]:
        restorer.participant(each)
    for each in state["books"]:
        restorer.holdings(each)
    restorer.queues()
    for item in state["inbox"]:
        restorer.item(item)
    for each in state["books"]:
        restorer.waiting(each)
    restorer.names(state["retired"])
    for owner in engine.participants.values():
        track_exposure(engine, owner)
    return engine


class _Restorer:
    def __init__(self, engine: Engine, terms: list[Terms]) -> None:
        self._engine = engine
        self._terms = terms
        # Both by stamp. A slot with no size here displays all of its order.
        self._queued: dict[int, Order] = {}
        self._sizes: dict[int, int] = {}
        self._waiting: dict[int, Order] = {}
        self._words: dict[str, str] = {}

    def listing(self, state: dict[str, Any]) -> None:
        step, assets = state["quantity_step"], self._engine.assets.all
        rules = self._engine.find_rulebook(state["rulebook"], state["rules"], step)
        series = None if state["series"] is None else Series(**state["series"])
        base, quote = assets[state["base_asset"] - 1], assets[state["quote_asset"] - 1]
        reference = ReferenceData(rules.usual_market, series, step, base, quote)
        listing = self._engine.list_symbol(
            state["symbol"], rules, state["rules"], state["tick_size"], reference
        )
        listing.stopped_at_stamp = state["stopped_at_stamp"]
        listing.schedule.index = state["phase_index"]
        listing.is_halted, listing.halt_reason = state["is_halted"], state["halt_reason"]
        listing.breaker.load(state["breaker"])
        listing.reference.describe(state["details"])
        listing.reference.former_symbols = list(state["former_symbols"])
        listing.is_deleted = state["is_deleted"]
        listing.settlement_price = state["settlement_price"]
        listing.fee_roundings = dict(state["fee_roundings"])
        listing.follow_schedule()
        listing.last_price = state["last_price"]
        listing.book.changes.seq = state["book_seq"]
        listing.trade_seq = state["trade_seq"]
        listing.status_seq = state["status_seq"]
        listing.pegs_suspended = state["pegs_suspended"]
        listing.day_end_is_set = state["day_end_is_set"]

    def participant(self, state: dict[str, Any]) -> None:
        account = Account(state["id"], state["funded"], self._engine.timeline.balance_changes)
        account.load(state["account"], self._engine.assets)
        owner = Participant(account, state["kind"], state["name"])
        owner.load(state)
        self._engine.participants[owner.id] = owner
        for row in state["finished"]:
            order = self._order(owner, row)
            owner.adopt(order)
            owner.retire(order)
        live: list[list[Any]] = state["live"]
        for row in live:
            owner.adopt(self._order(owner, row))

    def names(self, retired: dict[str, int]) -> None:
        engine = self._engine
        engine.index_listings()
        engine.retired = {
            symbol: engine.all_listings[number - 1] for symbol, number in retired.items()
        }
        for listing in engine.listings.values():
            engine.describe(listing, listing.reference.details)

    def holdings(self, listing_state: dict[str, Any]) -> None:
        listing = self._engine.all_listings[listing_state["id"] - 1]
        for name, *position in listing_state["positions"]:
            owner = self._engine.participants[name]
            listing.position_of(owner).load(position)
            listing.holding_of(owner).back_shorts()
        for list_id, entry_filled, decided_by in listing_state["links"]:
            link = listing.links.by_id[list_id]
            link.entry_filled, link.decided_by = entry_filled, decided_by
        for state in listing_state["quotes"]:
            owner = self._engine.participants[state["name"].partition("/")[0]]
            quote = listing.book.quotes[state["name"]] = Quote()
            quote.ended_as = state["ended_as"]
            for row in state["sides"]:
                order = self._order(owner, row)
                quote.set_side(order.is_buy, order)
            quote.former = {row[0]: self._order(owner, row) for row in state["former"]}

    def item(self, state: dict[str, Any]) -> None:
        order = self._waiting[state["order_id"]]
        recipient = self._engine.participants.get(state["recipient"])
        price, quantity = state["price"], state["quantity"]
        listing = self._engine.listing_of(order)
        item = InboxItem(listing, state["id"], state["kind"], order, recipient, price, quantity)
        item.time, item.deadline = state["time"], state["deadline"]
        item.own = None if state["own_order_id"] is None else self._waiting[state["own_order_id"]]
        item.basis, item.place = state["basis"], state["place"]
        item.reply_side = state["reply_side"]
        item.requoted = list(state["requoted"])
        item.passed_by = list(state["passed_by"])
        self._engine.inbox[item.id] = listing.inbox[item.id] = item

    def waiting(self, listing_state: dict[str, Any]) -> None:
        listing = self._engine.all_listings[listing_state["id"] - 1]
        triggered = set(listing_state["triggered"])
        for order_id, mark in listing_state["stops"]:
            if order_id in triggered:
                listing.book.stops.set_off(self._waiting[order_id])
            else:
                listing.book.stops.watch(self._waiting[order_id], mark)
        for behaviour in listing.behaviours:
            if behaviour.name in listing_state["behaviours"]:
                behaviour.load(deepcopy(listing_state["behaviours"][behaviour.name]))

    def queues(self) -> None:
        for stamp in sorted(self._queued):
            order = self._queued[stamp]
            size = self._sizes.get(stamp, order.open)
            order.book.side_of(order).add(order, size, stamp)
            if order.is_pegged:
                order.book.pegs.add(order)
        for listing in self._engine.all_listings:
            listing.book.bids.has_changed = False
            listing.book.asks.has_changed = False
            listing.book.changes.forget()

    def _order(self, owner: Participant, row: list[Any]) -> Order:
        listing_id: int = row[2]
        terms_number: int = row[6]
        book, terms = self._engine.all_listings[listing_id - 1].book, self._terms[terms_number]
        side = self._shared(row[3])
        order = Order(row[0], row[1], owner, book, side, row[4], row[5], terms, row[7])
        if len(row) == SHORT_ROW:
            self._queued[row[8]] = order
            return order
        order.quantity = row[8]
        order.price = row[9]
        order.filled = row[10]
        order.open = row[11]
        order.status = self._shared(row[12])
        order.reason = row[13]
        order.is_pegged = row[14]
        order.delivered = row[16]
        order.has_timer = row[17]
        if row[18] is not None:
            book.begin_wait(order, *row[18])
        if order.delivered or order.wait is not None:
            self._waiting[order.id] = order
        if order.terms.list_id is not None and order.unfilled:
            self._engine.listing_of(order).links.add(order)
        if row[19] is not None:
            self._hold(owner, order, (row[19][0], row[19][1], row[19][2]))
        for stamp, size in row[15]:
            self._queued[stamp], self._sizes[stamp] = order, size
        return order

    def _hold(self, owner: Participant, order: Order, need: Need) -> None:
        listing = self._engine.listing_of(order)
        partner = None if order.terms.list_id is None else listing.links.of(order).partner(order)
        if partner is not None:
            order.backing = partner.backing
            return
        hold = order.backing = Hold(listing.holding_of(owner), need)
        hold.price = order.price
        hold.holding.hold(need)

    def _shared(self, word: str) -> str:
        """A decoder makes a new string for every order; one of each word is enough."""
        return self._words.setdefault(word, word)
