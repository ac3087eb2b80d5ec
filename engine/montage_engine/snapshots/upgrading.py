"""Brings an earlier release's snapshot to this release's format."""

from typing import Any, Final

from montage_engine.book import wait
from montage_engine.book.order import HELD
from montage_engine.day.calendar import next_midnight
from montage_engine.day.timers import DAY_ENDS, NEVER, ORDER_EXPIRES
from montage_engine.handlers.borrow_lists import LIST_LAPSES
from montage_engine.market.borrow_list import LIST_LIFE_NS
from montage_engine.rulebooks.catalog import RULEBOOKS
from montage_engine.rulebooks.raes.wheel import wheel_name
from montage_engine.snapshots.opening_accounts import open_accounts
from montage_engine.snapshots.saving import SNAPSHOT_FORMAT
from montage_engine.values.units import NO_PRICE

State = dict[str, Any]
Row = list[Any]

# Fields of an order's row in format 1.
_ID: Final = 0
_LISTING: Final = 2
_SIDE: Final = 3
_TERMS: Final = 6
_TIME: Final = 7
_STATUS: Final = 12
_HAS_TIMER: Final = 17
_WAIT: Final = 18


def upgraded(state: State) -> State:
    """The state that it is given stays as it is."""
    if state["format"] == 1:
        state = _FromFormat1(state).convert()
    if state["format"] != SNAPSHOT_FORMAT:
        raise ValueError(f"snapshot format {state['format']} is unknown to this release")
    return state


class _FromFormat1:
    """Format 2 gives every held order a place, a class one wheel, and a participant an account.

    Format 1 did not say when a halt began, nor how held orders ranked against resting ones. So
    all that rests is tested at the next opening, and held orders count as the later.
    """

    def __init__(self, old: State) -> None:
        added: State = {"format": 2, "bank_holidays": [], "early_closes": {}, "wheels": {}}
        added |= {"is_halted": False, "plugin_rulebooks": {}}
        self._state = old | added
        self._state["timers"] = list(old["timers"])
        # The owner and row of each held order, by its listing and its id.
        self._held: dict[int, dict[int, tuple[str, Row]]] = {}

    def convert(self) -> State:
        state = self._state
        state["inbox"] = [item | {"place": 0} for item in state["inbox"]]
        state["participants"] = [self._participant(each) for each in state["participants"]]
        state["books"] = [self._listing(each) for each in state["books"]]
        for listing in state["books"]:
            self._join_wheel(listing)
        for wheel in state["wheels"].values():
            self._time_review(wheel)
        open_accounts(state)
        return state

    def _participant(self, old: State) -> State:
        name = old["id"]
        if old["borrow_lists"]:
            oldest = min([as_of for _, _, as_of, _ in old["borrow_lists"].values()])
            self._add_timer(oldest + LIST_LIFE_NS, LIST_LAPSES, "", name)
        return old | {part: self._rows(name, old[part]) for part in ("live", "finished")}

    def _rows(self, owner: str, old: list[Row]) -> list[Row]:
        rows: list[Row] = [[*row, None, None] for row in old]
        for row in rows:
            if row[_STATUS] == HELD:
                self._held.setdefault(row[_LISTING], {})[row[_ID]] = (owner, row)
        return rows

    def _listing(self, old: State) -> State:
        listing = {name: value for name, value in old.items() if name != "held"}
        listing["stopped_at_stamp"] = 0
        listing["quotes"] = [
            quote | {part: self._rows("", quote[part]) for part in ("sides", "former")}
            for quote in old["quotes"]
        ]
        held = self._held.get(old["id"], {})
        listing["stops"] = [[n, self._mark(held[n][1], price)] for n, price in old["stops"]]
        for order_id, awaits in self._waits(old, held).items():
            owner, row = held[order_id]
            self._state["last_stamp"] += 1
            row[_WAIT] = [awaits, self._state["last_stamp"]]
            self._see_to_expiry(listing, owner, row)
        if old["series"] is not None and old["rules"].get("always_open") and not old["is_deleted"]:
            self._add_timer(self._state["now"], "series_expiry.expires", old["symbol"])
        return listing

    def _mark(self, row: Row, stop_price: int | None) -> int:
        """Format 1 kept where a trailing stop stands, and format 2 the price that it trails."""
        offset: int | None = self._state["terms"][row[_TERMS]].get("trail_offset")
        if offset is None or stop_price is None:
            return NO_PRICE
        return stop_price - offset if row[_SIDE] == "buy" else stop_price + offset

    def _waits(self, listing: State, held: dict[int, tuple[str, Row]]) -> dict[int, str]:
        """What each held order waits for, in the order of their turns."""
        lines = listing["behaviours"].get("dealer_market", {}).get("lines", {})
        in_lines = {each[0] for line in lines.values() for each in line["places"]}
        found: dict[int, str] = {}
        for order_id in self._merged([line["places"] for line in lines.values()]):
            found[order_id] = wait.DEALER
        for order_id in [each for each in listing["held"] if each not in in_lines]:
            kind = self._state["terms"][held[order_id][1][_TERMS]].get("type")
            found[order_id] = _AWAITED_BY_TYPE.get(kind, wait.OPENING)
        for order_id, _ in listing["stops"]:
            found[order_id] = wait.TRIGGER
        return found | {each: wait.ANSWER for each in sorted(held) if each not in found}

    def _merged(self, lines: list[list[Row]]) -> list[int]:
        places = [place for line in lines for place in line]
        return [order_id for order_id, _ in sorted(places, key=lambda place: place[1])]

    def _see_to_expiry(self, listing: State, owner: str, row: Row) -> None:
        """Format 1 let some held orders outlive their day."""
        terms, now = self._state["terms"][row[_TERMS]], self._state["now"]
        if terms.get("time_in_force") in ("gtc", "gtd") or terms.get("type") == "directed":
            return
        if next_midnight(row[_TIME]) <= now or _has_closed(listing):
            row[_HAS_TIMER] = True
            self._add_timer(now, ORDER_EXPIRES, listing["symbol"], owner, row[_ID])
        elif not listing["day_end_is_set"] and listing["phase_index"] < 0:
            listing["day_end_is_set"] = True
            self._add_timer(next_midnight(now), DAY_ENDS, listing["symbol"])

    def _join_wheel(self, listing: State) -> None:
        """A class gets the seats and volumes of all its series, and the turn of the first."""
        own = listing["behaviours"].get("raes")
        if own is None:
            return
        listing["behaviours"] = listing["behaviours"] | {"raes": None}
        if listing["is_deleted"]:
            own = own | {"seats": [], "position": 0, "assigned_this_turn": 0}
        name = wheel_name(listing["series"] and listing["series"]["underlying"], listing["id"])
        wheel = self._state["wheels"].get(name)
        if wheel is None:
            self._state["wheels"][name] = own | {"listing_ids": [listing["id"]], "closed_in": []}
            return
        wheel["listing_ids"].append(listing["id"])
        wheel["seats"] = list(dict.fromkeys(wheel["seats"] + own["seats"]))
        for part in ("max_quantities", "units"):
            wheel[part] = own[part] | wheel[part]
        for part in ("reviewed_volume", "current_volume"):
            sums = {maker: wheel[part].get(maker, 0) + more for maker, more in own[part].items()}
            wheel[part] = wheel[part] | sums

    def _time_review(self, wheel: State) -> None:
        listings = [self._state["books"][number - 1] for number in wheel["listing_ids"]]
        symbols = [listing["symbol"] for listing in listings if not listing["is_deleted"]]
        timers = self._state["timers"]
        running = {each[2]: each[0] for each in timers if each[1] == _REVIEW and each[2] in symbols}
        due = wheel["review_ends_at"] = min(running.values(), default=NEVER)
        for symbol in symbols:
            if running.get(symbol, NEVER) != due:
                self._add_timer(due, _REVIEW, symbol)

    def _add_timer(
        self, due: int, kind: str, symbol: str, participant: str = "", number: int = 0
    ) -> None:
        self._state["timers"].append([due, kind, symbol, participant, number])


def _has_closed(listing: State) -> bool:
    rows = RULEBOOKS[listing["rulebook"]].overridden(listing["rules"]).hours()
    return bool(rows) and not any(
        phase.is_market_hours for _, phase in rows[listing["phase_index"] :]
    )


_REVIEW: Final = "raes.review"
_AWAITED_BY_TYPE: Final = {
    "market_on_close": wait.CLOSE,
    "auction": wait.AUCTION,
    "guarantee": wait.AUCTION,
    "improvement": wait.AUCTION,
}
