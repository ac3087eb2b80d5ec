"""Field types for incoming commands. Whatever passes here is safe to store in any column."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, Final

from pydantic import Field, PlainValidator, WithJsonSchema

from montage_engine import MAX_QUANTITY, MAX_STEPS, UNIT, parse_amount, parse_price, parse_time

MAX_ID: Final = 2**53 - 1
LONGEST_TICKER: Final = 32
LONGEST_TEXT: Final = 64
NAME_PATTERN: Final = r"^[A-Za-z0-9][A-Za-z0-9._:-]*$"
# Never first is a character that makes a spreadsheet's cell a formula.
SYMBOL_PATTERN: Final = r"^[$^]?[A-Za-z0-9][A-Za-z0-9._:$+=^#*~/-]*$"
TEXT_PATTERN: Final = r"^[^\x00-\x1f\x7f-\x9f]*$"
_NOT_A_SIZE: Final = "must be a whole number, or a decimal with at most 8 places"


# Flow keeps to a few prices. One that is refused, and so any long text, is not kept.
_parse_price = lru_cache(maxsize=4096)(parse_price)


def _read_amount(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        raise ValueError('must be a number or a string such as "20.25"')
    return _parse_price(str(value).strip())


def _read_price(value: object) -> int:
    price = _parse_price(value.strip()) if type(value) is str else _read_amount(value)
    if not price:
        raise ValueError("must be above 0")
    return price


def _read_money(value: object) -> int:
    amount = parse_amount(str(value))
    if not 0 < amount < 10**26:
        raise ValueError("must be above 0 and have at most 18 whole digits")
    return amount


def _read_money_or_zero(value: object) -> int:
    return _read_money(value) if parse_amount(str(value)) else 0


def _read_size_or_zero(value: object) -> int | Decimal:
    """A whole number of units, or else the exact fraction. The engine holds it to its step."""
    size: int | Decimal
    if type(value) is int:
        size = value
    elif isinstance(value, str | Decimal):
        try:
            amount = parse_amount(value)
        except ValueError:
            raise ValueError(_NOT_A_SIZE) from None
        size = Decimal(str(value).strip()) if amount % UNIT else amount // UNIT
    else:
        raise ValueError(_NOT_A_SIZE)
    if not 0 <= size <= MAX_STEPS:
        raise ValueError("must not be negative" if size < 0 else f"must be at most {MAX_STEPS:,}")
    return size


def _read_size(value: object) -> int | Decimal:
    if type(value) is int and 0 < value <= MAX_STEPS:
        return value
    size = _read_size_or_zero(value)
    if not size:
        raise ValueError("must be above 0")
    return size


def has_fractions(*sizes: object) -> bool:
    return any(type(size) is Decimal for size in sizes)


def as_sent(size: Any, in_fractions: bool) -> Any:
    """A size, or None, as a command carries it: in 10^-8 if the command has any fraction."""
    return parse_amount(size) if in_fractions and size is not None else size


def _read_time(value: object) -> int:
    return parse_time(value if isinstance(value, str) else "")


def _read_date(value: object) -> str:
    try:
        return date.fromisoformat(value if isinstance(value, str) else "").isoformat()
    except ValueError:
        raise ValueError("must be a date such as 2027-03-19") from None


_PRICE_SCHEMA: Final = WithJsonSchema(
    {
        "anyOf": [{"type": "string"}, {"type": "number"}],
        "description": "A decimal string, a JSON number (read exactly) or a fraction.",
        "examples": ["20.25", 20.25, "19 15/16"],
    }
)
_MONEY_SCHEMA: Final = WithJsonSchema({"type": ["string", "number"]})
_SIZE_SCHEMA: Final = WithJsonSchema(
    {
        "anyOf": [{"type": "integer"}, {"type": "string"}, {"type": "number"}],
        "description": "A multiple of the symbol's quantity step: 1, unless it has another.",
        "examples": [100, "0.001"],
    }
)

Price = Annotated[int, PlainValidator(_read_price), _PRICE_SCHEMA]
Amount = Annotated[int, PlainValidator(_read_amount), _PRICE_SCHEMA]
Money = Annotated[int, PlainValidator(_read_money), _MONEY_SCHEMA]
Time = Annotated[
    int, PlainValidator(_read_time), WithJsonSchema({"type": "string", "format": "date-time"})
]
Date = Annotated[
    str, PlainValidator(_read_date), WithJsonSchema({"type": "string", "format": "date"})
]
MoneyOrZero = Annotated[int, PlainValidator(_read_money_or_zero), _MONEY_SCHEMA]
Count = Annotated[int, Field(ge=1, le=MAX_QUANTITY)]
CountOrZero = Annotated[int, Field(ge=0, le=MAX_QUANTITY)]
Quantity = Annotated[int | Decimal, PlainValidator(_read_size), _SIZE_SCHEMA]
QuantityOrZero = Annotated[int | Decimal, PlainValidator(_read_size_or_zero), _SIZE_SCHEMA]
Id = Annotated[int, Field(ge=1, le=MAX_ID)]
Name = Annotated[str, Field(min_length=1, max_length=32, pattern=NAME_PATTERN)]
Ticker = Annotated[str, Field(min_length=1, max_length=LONGEST_TICKER, pattern=SYMBOL_PATTERN)]
Text = Annotated[str, Field(min_length=1, max_length=LONGEST_TEXT, pattern=TEXT_PATTERN)]
Tag = Annotated[str, Field(min_length=1, max_length=200, pattern=TEXT_PATTERN)]
LongText = Annotated[str, Field(min_length=1, max_length=1000, pattern=TEXT_PATTERN)]


def says(description: str) -> Any:
    return Field(description=description)
