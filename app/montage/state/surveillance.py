"""Alerts the operator when one funded participant passes money to another by trading.

A trade passes what its price is away from a fair one. Between honest traders that is small, and
goes both ways. Between two who collude it adds up, even if each trade is inside the spread.
"""

from typing import Final

from montage.state.news import worth_of
from montage.state.venue_state import Observer, VenueState
from montage.wire.views import AuditEvent
from montage_engine import UNIT, Engine, Execution, Listing, commands, format_amount

_AMOUNT: Final = "surveillance"
# For each pair: what the first has passed to the second, its trades, and the last alert's amount.
_PAIRS: Final = "passed money"


def set_alert_amount(state: VenueState, amount: int) -> None:
    """It also starts every pair's count again."""
    state.remember(_AMOUNT, {"amount": amount})
    state.remember(_PAIRS, dict.fromkeys(state.notes(_PAIRS)))
    watch_for_transfers(state)


def watch_for_transfers(state: VenueState) -> None:
    """On the leader. A venue that has set no amount pays nothing for this."""
    if state.notes(_AMOUNT) and not any(isinstance(o, _Watch) for o in state.observers):
        state.observers.append(_Watch(state))


def raise_alerts_due(state: VenueState) -> None:
    for observer in state.observers:
        if isinstance(observer, _Watch):
            observer.finish_batch()


class _Watch(Observer):
    def __init__(self, state: VenueState) -> None:
        self._state = state
        self._seen: list[tuple[str, str, int, str]] = []

    def publish(self, market: Engine, rows: list[AuditEvent], first_row: int) -> None:
        for event in market.timeline.events:
            if isinstance(event, Execution):
                parties = [market.participants[e.order.owner.id] for e in (event.buy, event.sell)]
                if parties[0] is not parties[1] and all(each.is_funded for each in parties):
                    listing = market.listing_of(event.buy.order)
                    overpaid = self._overpaid(listing, event)
                    self._seen.append((parties[0].id, parties[1].id, overpaid, listing.symbol))

    def finish_batch(self) -> None:
        state, seen, self._seen = self._state, self._seen, []
        changes: dict[str, list[int]] = {}
        for buyer, seller, overpaid, symbol in seen:
            pair = sorted((buyer, seller))
            name = " ".join(pair)
            passed, trades, told = changes.get(name) or state.notes(_PAIRS).get(name, (0, 0, 0))
            passed += overpaid if buyer == pair[0] else -overpaid
            if abs(passed) >= max(state.notes(_AMOUNT)["amount"], 2 * told):
                told, (payer, payee) = abs(passed), pair if passed > 0 else pair[::-1]
                detail = {"to": payee, "amount": format_amount(told), "trades": trades + 1}
                state.apply(commands.RaiseAlert("passed_money", payer, symbol, detail))
            changes[name] = [passed, trades + 1, told]
        if changes:
            state.remember(_PAIRS, {**changes})

    def _overpaid(self, listing: Listing, trade: Execution) -> int:
        """While the agents are still learning of news, any price on the way there is fair."""
        worth = worth_of(self._state, listing)
        if worth is None:
            return 0
        tick = listing.book.tick
        low, high = (round(each * UNIT / tick) * tick for each in sorted(worth))
        away = trade.price - min(max(trade.price, low), high)
        return listing.reference.value(trade.quantity, abs(away)) * (1 if away > 0 else -1)
