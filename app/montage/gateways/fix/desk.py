"""What a logged-on session's requests are answered with."""

from collections import Counter
from collections.abc import Iterable

import montage_engine as engine
from montage.commands.catalog import read_command
from montage.errors import ApiError
from montage.gateways.fix.reports import Note, Reporter, note_of
from montage.gateways.fix.session import Session
from montage.wire.views import AuditEvent


class NeedsValues(Exception):
    """These orders' earlier fills must be read from the database, and the message tried again."""

    def __init__(self, order_ids: list[int]) -> None:
        self.order_ids = order_ids


class Desk:
    """While a command of its own runs, the participant's rows gather in `rows`."""

    def __init__(self, session: Session) -> None:
        self.session, self.state = session, session.state
        self.owner = session.state.engine.participants[session.participant]
        self.reporter = Reporter(session)
        self.rows: list[AuditEvent] | None = None
        # For the one message that raised NeedsValues.
        self.values: Counter[int] | None = None

    def apply(self, command: engine.Command) -> list[AuditEvent]:
        """Gives its rows, for the caller to report."""
        rows = self.rows = []
        try:
            self.state.apply(command)
        finally:
            self.rows = None
        return rows

    def run(self, op: str, **fields: object) -> list[AuditEvent]:
        """As `apply`, by the command's own schema."""
        request = read_command({"op": op, **fields}, self.owner.id)
        if isinstance(request, ApiError):
            raise request
        rows = self.rows = []
        try:
            request.run(self.state, self.owner.id)
        finally:
            self.rows = None
        return rows

    def notes_on(self, orders: Iterable[engine.Order]) -> list[Note]:
        """The session's own, or new ones for orders that it does not follow."""
        known = [(order, self.session.orders.notes.get(str(order.id))) for order in orders]
        if self.values is None and (
            lacking := [order.id for order, note in known if note is None and order.filled]
        ):
            raise NeedsValues(lacking)
        values = self.values or Counter()
        return [note or note_of(order, values[order.id]) for order, note in known]
