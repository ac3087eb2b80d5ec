"""A request's parameters. Each is read once, and one that is never read is refused."""

import re
from collections.abc import Collection
from typing import Final

import msgspec

from montage.gateways.binance.errors import BinanceError, bad_combination, not_valid
from montage.wire.decoding import excerpt
from montage_engine import parse_amount

_DECIMAL: Final = r"^([0-9]{1,20})(\.[0-9]{1,20})?$"
_WHOLE: Final = r"^[0-9]{1,20}$"
_CLIENT_ID: Final = r"^[.A-Z:/a-z0-9_-]{1,36}$"
_LARGEST: Final = 2**63 - 1
_MOST_SYMBOLS: Final = 100
# A time from here on is in microseconds. In milliseconds it would be past the year 5000.
_MICROSECONDS_FROM: Final = 10**14
# The venue's calendar ends with 2099.
_LAST_MS: Final = 4_102_444_799_999


class Parameters:
    def __init__(self, given: dict[str, str]) -> None:
        self._given = given
        self._unread = dict.fromkeys(given)

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def text(self, name: str) -> str | None:
        self._unread.pop(name, None)
        value = self._given.get(name)
        if value == "":
            raise BinanceError(-1105, f"Parameter '{name}' was empty.")
        return value

    def required(self, name: str) -> str:
        self.require(name)
        return self.text(name) or ""

    def require(self, *names: str) -> None:
        for name in names:
            if not self._given.get(name):
                text = f"Mandatory parameter '{name}' was not sent, was empty/null, or malformed."
                raise BinanceError(-1102, text)

    def forbid(self, *names: str) -> None:
        for name in names:
            if name in self._given:
                raise BinanceError(-1106, f"Parameter '{name}' sent when not required.")

    def matching(self, name: str, pattern: str) -> str | None:
        value = self.text(name)
        if value is not None and not re.fullmatch(pattern, value):
            text = f"Illegal characters found in parameter '{name}'; legal range is '{pattern}'."
            raise BinanceError(-1100, text)
        return value

    def whole(self, name: str) -> int | None:
        value = self.matching(name, _WHOLE)
        if value is not None and int(value) > _LARGEST:
            raise BinanceError(-1108, f"Parameter '{name}' overflowed.")
        return None if value is None else int(value)

    def amount(self, name: str) -> int | None:
        """In 10^-8."""
        value = self.matching(name, _DECIMAL)
        try:
            return None if value is None else parse_amount(value)
        except ValueError:
            raise BinanceError(-1111, f"Parameter '{name}' has too much precision.") from None

    def time_ms(self, name: str) -> int | None:
        value = self.whole(name)
        if value is None:
            return None
        return min(value // 1000 if value >= _MICROSECONDS_FROM else value, _LAST_MS)

    def period_ms(self) -> tuple[int | None, int | None]:
        start, end = self.time_ms("startTime"), self.time_ms("endTime")
        if start is not None and end is not None and start > end:
            raise BinanceError(-1023, "Start time is greater than end time.")
        return start, end

    def limit(self, usual: int = 500, most: int = 1000) -> int:
        limit = self.whole("limit")
        if limit == 0:
            raise not_valid("limit", "limit must be at least 1")
        return min(limit or usual, most)

    def client_id(self, name: str) -> str | None:
        return self.matching(name, _CLIENT_ID)

    def flag(self, name: str, usual: bool = False) -> bool:
        value = self.matching(name, r"^(true|false|True|False|TRUE|FALSE)$")
        return usual if value is None else value.lower() == "true"

    def choice(
        self, name: str, choices: Collection[str], error: BinanceError | None = None
    ) -> str | None:
        value = self.text(name)
        if value is not None and value not in choices:
            error = error or not_valid(name)
            error.message = f"{name} is {excerpt(value)}; choose from {', '.join(choices)}"
            raise error
        return value

    def texts(self, name: str) -> list[str] | None:
        value = self.text(name)
        try:
            return None if value is None else msgspec.json.decode(value, type=list[str])
        except msgspec.DecodeError:
            raise BinanceError(-1135, f"JSON sent for parameter '{name}' is not valid") from None

    def symbols(self) -> list[str] | None:
        """From `symbol` or `symbols`. None is for all."""
        one, several = self.text("symbol"), self.texts("symbols")
        if one is not None and several is not None:
            raise bad_combination("send symbol or symbols, not both")
        if several is not None and not 0 < len(several) <= _MOST_SYMBOLS:
            raise not_valid("symbols", f"symbols takes 1 to {_MOST_SYMBOLS} names")
        if several is not None and len(set(several)) < len(several):
            raise BinanceError(-1151, "Symbol is present multiple times in the list.")
        return several if one is None else [one]

    def pass_over_the_rest(self) -> None:
        self._unread.clear()

    def check_all_read(self) -> None:
        if self._unread:
            sent, names = len(self._given), ", ".join(map(excerpt, list(self._unread)[:5]))
            raise BinanceError(
                -1104,
                f"Not all sent parameters were read; read '{sent - len(self._unread)}' "
                f"parameter(s) but was sent '{sent}'. Not read: {names}.",
            )
