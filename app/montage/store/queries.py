"""The pieces that queries of history share."""

from typing import Any, NamedTuple

import sqlalchemy as sa

from montage.store.tables import REFERENCE_EVENTS
from montage.store.tables import audit_events as audit
from montage_engine import OPERATOR, parse_amount
from montage_engine.values.commands import USUAL_QUOTE_ASSET

Condition = sa.ColumnElement[bool]
Row = sa.Row[*tuple[Any, ...]]


class Instrument(NamedTuple):
    """What never changes about a listing. With no `base_asset`, the asset is its own."""

    step: int
    base_asset: str | None
    quote_asset: str

    @classmethod
    def of(cls, detail: dict[str, Any]) -> "Instrument":
        """From any of its reference events, which leave out what is usual."""
        step = parse_amount(detail.get("quantity_step", 1))
        return cls(step, detail.get("base_asset"), detail.get("quote_asset", USUAL_QUOTE_ASSET))


def own(reader: str) -> list[Condition]:
    return [] if reader == OPERATOR else [audit.c.participant == reader, audit.c.seq.is_not(None)]


def matching(table: sa.Table, equal: dict[str, object]) -> list[Condition]:
    """A symbol matches its listing, under whichever names that has had."""
    return [
        table.c.listing_id == listing_of(str(value)) if name == "symbol" else table.c[name] == value
        for name, value in equal.items()
        if value is not None
    ]


def listing_of(symbol: str) -> sa.ScalarSelect[Any]:
    """The listing that last had this name."""
    return last_named(symbol, "listing_id").scalar_subquery()


def last_named(symbol: str, *columns: str) -> sa.Select[*tuple[Any, ...]]:
    """Columns of the latest reference event under this name."""
    named = audit.alias("named")
    query = sa.select(*named.c[columns]).where(sa.text(REFERENCE_EVENTS), named.c.symbol == symbol)
    return query.order_by(named.c.event_id.desc()).limit(1)


def is_event(name: str) -> Condition:
    # A partial index is chosen only when the statement itself spells out its condition.
    return audit.c.event == sa.literal(name, literal_execute=True)


def orders_where(*conditions: Condition, as_received: bool = False) -> sa.Select[*tuple[Any, ...]]:
    """An order is its first audit row, for its terms, joined to its latest, for its state."""
    latest, later = audit.alias("latest"), audit.alias("later")
    latest_id = (
        sa.select(later.c.event_id)
        .where(later.c.order_id == audit.c.order_id, later.c.status.is_not(None))
        .order_by(later.c.event_id.desc())
        .limit(1)
        .correlate(audit)
        .scalar_subquery()
    )
    return (
        sa.select(
            *audit.c["order_id", "client_order_id", "participant", "side", "time", "detail"],
            *(audit if as_received else latest).c["symbol", "quantity", "price"],
            *latest.c["status", "filled_quantity", "open_quantity", "reason"],
            latest.c.detail.label("latest_detail"),
        )
        .join_from(audit, latest, latest.c.event_id == latest_id)
        .where(*conditions)
    )


def order_fields(row: Row) -> dict[str, Any]:
    fields = row._asdict()
    # A trailing stop's price is the one term that moves.
    stop = {k: v for k, v in (fields.pop("latest_detail") or {}).items() if k == "stop_price"}
    terms: dict[str, Any] = fields.pop("detail")
    return terms | fields | stop
