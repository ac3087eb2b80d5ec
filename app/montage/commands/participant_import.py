"""Adding many participants at once, each with a key and its deposits."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from itertools import count
from typing import Annotated, ClassVar, Final

from pydantic import Field

import montage_engine as engine
from montage.commands.base import Request
from montage.errors import ApiError
from montage.keys import hash_key
from montage.state.venue_state import VenueState
from montage.wire.contest_views import ImportedParticipant, ParticipantImport
from montage.wire.decoding import Schema
from montage.wire.fields import LongText, Money, Name, Ticker, says
from montage_engine import commands, display

MOST_ROWS: Final = 5000
_LONGEST_STEM: Final = 26
# Letters that Unicode does not take apart into a plain one and an accent.
_PLAIN_LETTERS: Final = str.maketrans(
    {"Æ": "AE", "Œ": "OE", "Ø": "O", "Đ": "D", "Ð": "D", "Ł": "L", "Þ": "TH", "Ħ": "H"}
)


class ParticipantRow(Schema):
    id: Annotated[Name | None, says("Left out, it is made from the name.")] = None
    name: LongText | None = None


class ImportParticipantsRequest(Request):
    """Add participants, all or none, and show each one's API key once."""

    op = "import_participants"
    senders = "operator"
    reply = ParticipantImport
    reply_name = ""
    example: ClassVar = {"rows": [{"name": "Zoë Müller"}], "deposits": {"USD": "100000"}}

    rows: Annotated[list[ParticipantRow], Field(min_length=1, max_length=MOST_ROWS)]
    kind: engine.ParticipantKind = "order_entry"
    funded: bool = False
    deposits: Annotated[dict[Ticker, Money], says("For each of them, by asset.")] = Field(
        default_factory=dict, max_length=16
    )

    def run(self, state: VenueState, sender: str) -> ParticipantImport:
        for asset, amount in self.deposits.items():
            engine.check_deposit(state.engine, asset, amount)
        added = import_participants(state, self.rows, self.kind, is_funded=self.funded)
        for each in added:
            for asset, amount in self.deposits.items():
                state.apply(commands.Deposit(each.id, asset, amount))
        return ParticipantImport(added)


def import_participants(
    state: VenueState,
    rows: Sequence[ParticipantRow],
    kind: engine.ParticipantKind,
    *,
    is_funded: bool,
) -> list[ImportedParticipant]:
    taken = {*state.engine.participants, display.ANONYMOUS}
    for number, row in enumerate(rows, 1):
        if row.id is None and row.name is None:
            raise ApiError("invalid_request", f"row {number} has neither an id nor a name")
        if row.id in taken or (row.id or "").upper() == display.ANONYMOUS:
            raise ApiError("duplicate_participant", f"row {number}: the id {row.id!r} is taken")
        taken.add(row.id or display.ANONYMOUS)
    added = []
    for row in rows:
        name, key = row.id or _free_id(row.name or "", taken), state.make_key()
        taken.add(name)
        state.apply(commands.AddParticipant(name, kind, hash_key(key), is_funded, row.name))
        added.append(ImportedParticipant(name, row.name, key))
    return added


def _free_id(name: str, taken: Collection[str]) -> str:
    """Such as ZOE.MULLER. It has no hyphen, so that it cannot be an agent's, such as MAKER-1."""
    plain = unicodedata.normalize("NFKD", name.upper()).translate(_PLAIN_LETTERS)
    letters = "".join(each for each in plain if not unicodedata.combining(each))
    words = re.findall(r"[A-Z0-9]+", re.sub("['\N{RIGHT SINGLE QUOTATION MARK}]", "", letters))
    stem = ".".join(words)[:_LONGEST_STEM].rstrip(".") or "TRADER"
    candidates = (stem if number == 1 else f"{stem}.{number}" for number in count(1))
    return next(each for each in candidates if each not in taken)
