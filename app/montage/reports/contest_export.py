"""One round of a contest as CSV files, for grading."""

import codecs
import io
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import ROUND_HALF_UP, Decimal

from msgspec import Struct

from montage.errors import ApiError
from montage.reports.catalog import as_csv
from montage.reports.scope import Filters, Scope
from montage.store.history import History
from montage.store.queries import Row
from montage.store.tables import audit_events as audit
from montage.store.tables import executions
from montage.wire.contest_views import Result, Round
from montage.wire.views import PriceText, Quantity
from montage_engine import OPERATOR, UNIT, format_amount, parse_amount


class _Grade(Struct):
    rank: int
    name: str | None
    email: str | None
    student_id: str | None
    participant: str
    equity: PriceText
    profit: PriceText
    return_percent: PriceText
    trades: int
    traded_value: PriceText
    alerts: int


class _Trade(Struct):
    participant: str
    name: str | None
    time: str
    symbol: str
    side: str
    quantity: Quantity
    price: PriceText
    value: PriceText
    fee: PriceText
    role: str
    counterparty: str
    order_id: int
    execution_id: int


class _Alert(Struct):
    time: str
    kind: str
    participant: str | None
    to: str | None
    symbol: str | None
    amount: PriceText | None
    trades: int | None


class _Headline(Struct):
    time: str
    symbol: str | None
    headline: str


def ended_round(rounds: Sequence[Round], number: int | None) -> Round:
    """With no number, the latest that has ended."""
    ended = {each.round: each for each in rounds if each.ended_at is not None}
    if not ended:
        raise ApiError("unknown_round", "no round has ended yet, so there are no results")
    if number is not None and number not in ended:
        raise ApiError("unknown_round", f"the rounds that have ended are 1 to {len(ended)}")
    return ended[number or max(ended)]


def round_files(history: History, played: Round) -> dict[str, bytes]:
    """By name. Each has a byte-order mark, without which Excel garbles accents."""
    names = {each.participant: each.name for each in played.results}
    trades: dict[str, list[_Trade]] = defaultdict(list)
    for trade in _trades(history, played, names):
        trades[trade.participant].append(trade)
    alerts, news = [], []
    for row in _notices(history, played):
        if row.event == "news":
            news.append(_Headline(row.time, row.symbol, row.detail["headline"]))
        else:
            to, amount, count = map(row.detail.get, ("to", "amount", "trades"))
            alerts.append(
                _Alert(row.time, row.reason, row.participant, to, row.symbol, amount, count)
            )
    suspected = Counter(name for each in alerts for name in (each.participant, each.to))
    grades = [_grade(r, trades[r.participant], suspected[r.participant]) for r in played.results]
    every_trade = sorted((t for name in names for t in trades[name]), key=lambda t: t.execution_id)
    return {
        "results.csv": _csv(_Grade, grades),
        "trades.csv": _csv(_Trade, every_trade),
        "alerts.csv": _csv(_Alert, alerts),
        "news.csv": _csv(_Headline, news),
        # Windows takes no colon in a file's name, and no id has a plus sign.
        **{f"trades/{n.replace(':', '+')}.csv": _csv(_Trade, trades[n]) for n in names},
    }


def zipped(files: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def _csv(kind: type[Struct], rows: Sequence[Struct]) -> bytes:
    return codecs.BOM_UTF8 + b"".join(as_csv(kind, iter([list(rows)])))


def _grade(result: Result, trades: list[_Trade], alerts: int) -> _Grade:
    profit, equity = Decimal(result.profit), Decimal(result.equity)
    share = profit / (equity - profit) if equity > profit else Decimal(0)
    percent = (100 * share).quantize(Decimal("0.001"), ROUND_HALF_UP)
    value = format_amount(sum(parse_amount(trade.value) for trade in trades))
    who = result.name, result.email, result.student_id, result.participant
    money = result.equity, result.profit, f"{percent:z.3f}"
    return _Grade(result.rank, *who, *money, len(trades), value, alerts)


def _trades(history: History, played: Round, names: dict[str, str | None]) -> Iterator[_Trade]:
    listed = executions.c.listing_id.in_(played.listing_ids.values())
    for row in Scope(history, OPERATOR, Filters.model_validate({})).executions(listed):
        value = parse_amount(row.price) * parse_amount(row.quantity) * row.multiplier // UNIT
        for side, own, other, order_id, fee in (
            ("buy", row.buyer, row.seller, row.buy_order_id, row.buyer_fee),
            ("sell", row.seller, row.buyer, row.sell_order_id, row.seller_fee),
        ):
            if own in names:
                role = "taker" if side == row.aggressor else "maker"
                what = row.time, row.symbol, side, row.quantity, row.price, format_amount(value)
                yield _Trade(own, names[own], *what, fee, role, other, order_id, row.execution_id)


def _notices(history: History, played: Round) -> Sequence[Row]:
    during = audit.c.event_id.between(played.first_event_id, played.last_event_id)
    query = audit.select().where(during, audit.c.event.in_(("news", "alert")))
    return history.fetch(query.order_by(audit.c.event_id))
