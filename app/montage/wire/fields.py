"""Field types for incoming commands. Whatever passes here is safe to store in any column."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, Final

from pydantic import Field, PlainValidator, WithJsonSchema

from montage_engine import MAX_QUANTITY, parse_amount, parse_price, parse_time

MAX_ID: Final = 2**53 - 1
NAME_PATTERN: Final = r"^[A-Za-z0-9][A-Za-z0-9._:-]*$"
# Never first is a character that makes a spreadsheet's cell a formula.
SYMBOL_PATTERN: Final = r"^[$^]?[A-Za-z0-9][A-Za-z0-9._:$+=^#*~/-]*$"
TEXT_PATTERN: Final = r"^[^\x00-\x1f\x7f-\x9f]*$"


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

Price = Annotated[int, PlainValidator(_read_price), _PRICE_SCHEMA]
Amount = Annotated[int, PlainValidator(_read_amount), _PRICE_SCHEMA]
Money = Annotated[int, PlainValidator(_read_money), WithJsonSchema({"type": ["string", "number"]})]
Time = Annotated[
    int, PlainValidator(_read_time), WithJsonSchema({"type": "string", "format": "date-time"})
]
Date = Annotated[
    str, PlainValidator(_read_date), WithJsonSchema({"type": "string", "format": "date"})
]
Quantity = Annotated[int, Field(ge=1, le=MAX_QUANTITY)]
QuantityOrZero = Annotated[int, Field(ge=0, le=MAX_QUANTITY)]
Id = Annotated[int, Field(ge=1, le=MAX_ID)]
Name = Annotated[str, Field(min_length=1, max_length=32, pattern=NAME_PATTERN)]
Ticker = Annotated[str, Field(min_length=1, max_length=32, pattern=SYMBOL_PATTERN)]
Text = Annotated[str, Field(min_length=1, max_length=64, pattern=TEXT_PATTERN)]
LongText = Annotated[str, Field(min_length=1, max_length=1000, pattern=TEXT_PATTERN)]


def says(description: str) -> Any:
    return Field(description=description)
