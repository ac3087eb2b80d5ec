"""The compliance and money reports. They are written in SQL, so the rows go to a scratch file."""

import json
import tempfile
from copy import copy
from typing import Any

from msgspec import to_builtins
from pydantic import ValidationError

from montage.errors import ApiError
from montage.journal.recorder import Recorder
from montage.library.local_venue import LocalVenue
from montage.reports.auctions import Month, auction_report, month_bounds
from montage.reports.catalog import REPORTS, open_report
from montage.reports.scope import Filters
from montage.store.database import Database
from montage.store.history import History
from montage.store.writer import Writer
from montage.wire.decoding import invalid_request
from montage_engine import OPERATOR, local

_API_NAMES = {"start": "from", "end": "to"}


def report(venue: LocalVenue, name: str, filters: dict[str, Any]) -> list[dict[str, Any]]:
    if name not in (*REPORTS, "auctions"):
        known = ", ".join((*REPORTS, "auctions"))
        raise ApiError("not_found", f"there is no report {name!r}; choose from {known}")
    given = {_API_NAMES.get(key, key): value for key, value in filters.items()}
    try:
        wanted = (Month if name == "auctions" else Filters).model_validate(given)
    except ValidationError as error:
        raise invalid_request(error.errors()) from None
    with tempfile.TemporaryDirectory(prefix="montage-") as folder:
        history = _stored(venue.state.recorder, Database(f"{folder}/history.db"))
        try:
            if isinstance(wanted, Filters):
                text = b"".join(open_report(history, name, OPERATOR, wanted, "json"))
                return list(json.loads(text)["items"])
            month = wanted.month or f"{local(venue.state.now):%Y-%m}"
            ended = history.ended_auctions(*month_bounds(month), wanted.symbol)
            return [to_builtins(auction_report(month, ended))]
        finally:
            history.close()


def _stored(recorder: Recorder, database: Database) -> History:
    # Closing a batch uses its audit rows up.
    spare = copy(recorder)
    spare.audit = [copy(row) for row in recorder.audit]
    writer = Writer(database)
    try:
        writer.commit(spare.close_batch())
    finally:
        writer.close()
    return History(database)
