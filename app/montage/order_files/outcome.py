"""What a playback came to, in figures that can be set beside another rulebook's."""

from msgspec import Struct

from montage.wire import public, views


class Refused(Struct):
    row: int
    participant: str | None
    op: str
    code: str
    message: str


class Summary(Struct):
    """Improvement is against the best displayed price that faced an order when it arrived."""

    symbol: str
    rulebook: str
    executions: int
    volume: views.Quantity
    vwap: str | None
    average_spread: str | None
    final_spread: str | None
    improved_quantity: views.Quantity
    price_improvement: str


class Outcome(Struct):
    rulebook: str
    executions: list[views.Execution]
    refusals: list[Refused]
    books: list[public.Montage]
    summary: list[Summary]
    positions: list[views.Position]
    balances: list[views.Balance]
