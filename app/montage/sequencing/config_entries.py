"""A symbol and a participant as the TOML config gives them."""

from typing import Annotated

from pydantic import Field

from montage.commands.risk import Limits
from montage.commands.symbols import NewSymbol, SeriesRequest
from montage.wire.decoding import Schema
from montage.wire.fields import LongText, Money, MoneyOrZero, Name, Ticker
from montage_engine import ParticipantKind


class SymbolEntry(NewSymbol):
    series: SeriesRequest | None = None


class ParticipantEntry(Schema):
    id: Name
    kind: ParticipantKind = "order_entry"
    api_key: Annotated[str, Field(min_length=16, max_length=256, pattern=r"^[!-~]+$")] | None = None
    limits: Limits | None = None
    funded: bool = False
    name: LongText | None = None
    credit: dict[Ticker, MoneyOrZero] = Field(default_factory=dict)
    deposits: dict[Ticker, Money] = Field(default_factory=dict)
