"""Adding up traded quantities in SQL, exactly and at any size."""

from typing import Any, Final

import sqlalchemy as sa

from montage.store.queries import Row
from montage.store.tables import executions
from montage_engine import UNIT, parse_amount

_LOW_BITS: Final = 31
# Below this many steps, a float divided by the step is sure to round to the right count.
_MOST_STEPS_IN_A_FLOAT: Final = 10**14


class Volume:
    """Select `columns`, group by `groups` too, and `read` each row. Postgres's sum is exact."""

    def __init__(self) -> None:
        self.columns: list[sa.Label[Any]] = [sa.func.sum(executions.c.quantity).label("volume")]
        self.groups: list[str] = []

    def read(self, row: Row) -> int:
        """In 10^-8."""
        return parse_amount(row.volume)


class _WholeOnSqlite(Volume):
    """SQLite's sum stops at 64 bits, so the high and the low bits are added up apart."""

    def __init__(self, count: sa.ColumnElement[int], size: int) -> None:
        self.columns = [
            sa.func.sum(count.bitwise_rshift(_LOW_BITS)).label("high"),
            sa.func.sum(count.bitwise_and((1 << _LOW_BITS) - 1)).label("low"),
        ]
        self.groups = []
        self._size = size

    def read(self, row: Row) -> int:
        return int((row.high << _LOW_BITS) + row.low) * self._size


class _FractionsOnSqlite(_WholeOnSqlite):
    """Floats become whole steps. A quantity too large for that is counted, and not added."""

    def __init__(self, step: int) -> None:
        number = sa.type_coerce(executions.c.quantity, sa.Float)
        # SQLite ranks text above every number, so a quantity that is kept as text is large.
        is_large = number >= _MOST_STEPS_IN_A_FLOAT * step / UNIT
        steps = sa.cast(sa.func.round(number * (UNIT / step)), sa.BigInteger)
        super().__init__(sa.case((is_large, 0), else_=steps), step)
        self.columns += [
            sa.case((is_large, executions.c.quantity)).label("large"),
            sa.func.count().label("times"),
        ]
        self.groups = ["large"]

    def read(self, row: Row) -> int:
        return super().read(row) if row.large is None else parse_amount(row.large) * int(row.times)


def volume_on(dialect: sa.Dialect, step: int) -> Volume:
    """For the trades of one symbol, which has this quantity step."""
    if dialect.name != "sqlite":
        return Volume()
    if step % UNIT:
        return _FractionsOnSqlite(step)
    return _WholeOnSqlite(sa.type_coerce(executions.c.quantity, sa.BigInteger), UNIT)
