"""The venue that a scenario is played on, and what has happened there since it was last asked."""

from typing import Final

from montage.commands.catalog import read_command, run_command
from montage.errors import ApiError
from montage.journal.recorder import Recorder
from montage.journal.records import ExecutionRecord
from montage.scenarios.outcome import BadLine
from montage.scenarios.words import Fields
from montage.state.clock import ManualClock
from montage.state.holidays import market_calendar
from montage.state.venue_state import VenueState
from montage.wire.views import AuditEvent
from montage_engine import OPERATOR, InboxItem, Listing, Participant
from montage_engine.values.commands import SetHolidays

KINDS: Final = {
    "MM": "market_maker",
    "OE": "order_entry",
    "ECN": "ecn",
    "DEL": "delivery_ecn",
    "UTP": "utp",
}


class Stage:
    def __init__(self, calendar: SetHolidays | None = None) -> None:
        self.trades: list[ExecutionRecord] = []
        self.alerts: list[AuditEvent] = []
        self.happened: list[str] = []
        self.state = VenueState(Recorder(), ManualClock(1))
        self.state.begin()
        self.state.apply(calendar or market_calendar())

    @property
    def listing(self) -> Listing:
        if not self.state.engine.all_listings:
            raise BadLine("no symbol is listed yet; start with a line such as: symbol standard")
        return self.state.engine.all_listings[0]

    def participant(self, name: str) -> Participant:
        if name not in self.state.engine.participants:
            raise _not_a_name(name)
        return self.state.engine.participants[name]

    def admit(self, name: str, *, is_funded: bool = False) -> None:
        """Adds a participant that is new, of the kind that its name tells."""
        if name in self.state.engine.participants:
            return
        kind = next((KINDS[start] for start in KINDS if name.startswith(start)), None)
        if kind is None:
            raise _not_a_name(name)
        self.arrange({"op": "add_participant", "id": name, "kind": kind, "funded": is_funded})

    def inbox(self, name: str) -> list[InboxItem]:
        owner = self.participant(name)
        return [item for item in self.state.engine.inbox.values() if item.is_for(owner)]

    def arrange(self, fields: Fields) -> None:
        """A command of the operator's that the rest of the scenario cannot do without."""
        if refusal := self.send(OPERATOR, fields):
            raise BadLine(refusal.message)

    def send(self, sender: str, fields: Fields) -> ApiError | None:
        self.state.begin()
        error = run_command(self.state, read_command(fields, sender), sender).get("error")
        recorder = self.state.recorder
        self.trades += recorder.executions
        self.alerts += [row for row in recorder.audit if row.event == "alert"]
        self.happened += _tell(recorder)
        self.close_batch()
        return ApiError(error["code"], error["message"]) if error else None

    def close_batch(self) -> None:
        self.state.recorder.close_batch()


def _not_a_name(name: str) -> BadLine:
    return BadLine(
        f"{name!r} is not a participant; a name starts with one of {', '.join(KINDS)}, as OE1 does"
    )


def _tell(recorder: Recorder) -> list[str]:
    """The batch's trades, alerts and unfilled endings, in the order of the audit trail."""
    untold = {trade.execution_id: trade for trade in recorder.executions}
    sentences = []
    for row in recorder.audit:
        if trade := untold.pop(row.execution_id or 0, None):
            sentences.append(
                f"trade: {trade.buyer} buys {trade.quantity} from {trade.seller} at {trade.price}"
            )
        elif row.event == "alert":
            sentences.append(f"alert: {row.reason}, against {row.participant}")
        elif row.event in ("canceled", "expired") and row.reason != "replaced":
            name = row.client_order_id or row.order_id
            sentences.append(f"{row.event}: {row.participant}'s order {name} [{row.reason}]")
    return sentences
