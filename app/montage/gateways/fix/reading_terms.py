"""An order's tags, as the fields of the `order` command."""

from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any, Final

from montage.errors import ApiError
from montage.gateways.fix.checking import cannot_honour
from montage.gateways.fix.framing import from_wire
from montage.gateways.fix.tags import named
from montage.gateways.fix.times import to_iso
from montage_engine import Listing, format_price, format_time, moment

Tags = dict[str, str]
Fields = dict[str, Any]

SIDES: Final = {"1": "buy", "2": "sell", "5": "sell_short", "6": "sell_short_exempt"}
LASTS: Final = {"0": "day", "1": "gtc", "3": "ioc", "4": "fok", "6": "gtd"}
PEGS: Final = {"R": "primary", "M": "midpoint", "P": "reverse"}
# Our own tags whose values are the API's.
OWN_WORDS: Final = {
    "20010": "self_trade",
    "20013": "locate",
    "20014": "trigger",
    "20015": "preferenced_to",
    "20016": "display_instruction",
}

_AGENCY: Final = dict.fromkeys("AIW", "agency")
_CAPACITIES: Final = {
    "528": _AGENCY | {"P": "principal", "G": "principal", "R": "riskless_principal"},
    "47": _AGENCY | {"Y": "agency", "P": "principal", "R": "riskless_principal"},
    "204": {"0": "agency", "1": "principal"},
}
_FLAGS: Final = {"G": "all_or_none", "6": "post_only"}
# Held or not, may cross, not to be adjusted, outlasts a failure or a halt, and not negotiable.
_AS_IT_WOULD_BE: Final = frozenset("15BEFHJN")
_TRAILING: Final = "a"
_FURTHER_TERMS: Final = frozenset(
    {*OWN_WORDS, *_CAPACITIES, "18", "99", "110", "111", "114", "126", "152", "211", "388", "389"}
    | {"432", "20011", "20012"}
)
_BASIS_POINTS: Final = "1"
_TICKS: Final = "2"


def read_order(tags: Tags, listing: Listing | None) -> Fields:
    """All but the symbol and the ids. Whatever cannot be said as it was meant is refused."""
    if tags["54"] not in SIDES:
        raise cannot_honour("54", tags["54"])
    fields: Fields = {"side": SIDES[tags["54"]]}
    if "38" in tags:
        fields["quantity"] = size(tags["38"])
    kind, lasts, price = tags["40"], tags.get("59", "0"), tags.get("44")
    if price is not None and (kind == "2" or Decimal(price)):
        fields["price"] = price
    if kind in "24" and "price" not in fields:
        raise _needs("44", f"OrdType {kind}")
    if kind in "135JK" and "price" in fields:
        raise cannot_honour("44", tags["44"], f"OrdType {kind} has no limit")
    if lasts in LASTS:
        if lasts != "0":
            fields["time_in_force"] = LASTS[lasts]
    elif kind == "1" and lasts in "27":
        fields["type"] = "market_on_open" if lasts == "2" else "market_on_close"
    else:
        raise cannot_honour("59", lasts, "only a market order can wait for a call" * (lasts != "5"))
    if kind not in "12" or not _FURTHER_TERMS.isdisjoint(tags):
        _read_further_terms(tags, fields, listing)
    return fields


def size(text: str) -> int | Decimal:
    return int(text) if text.isdigit() else Decimal(text)


def _read_further_terms(tags: Tags, fields: Fields, listing: Listing | None) -> None:
    instructions = tags.get("18", "").split()
    for each in instructions:
        if each in _FLAGS:
            fields[_FLAGS[each]] = True
        elif not (each in PEGS or each == _TRAILING or each in _AS_IT_WOULD_BE):
            raise cannot_honour("18", each)
    _read_type(tags, fields, sorted({*instructions} & {*PEGS, _TRAILING}), listing)
    _read_discretion(tags, fields, listing)
    _read_expiry(tags, fields)
    for tag, name in (
        ("110", "min_quantity"),
        ("152", "quote_quantity"),
        ("20011", "refresh_quantity"),
    ):
        if Decimal(tags.get(tag, 0)):
            fields[name] = size(tags[tag])
    if "111" in tags:
        fields["display_quantity"] = size(tags["111"])
    for tag, capacities in _CAPACITIES.items():
        if tag in tags:
            if tags[tag] not in capacities:
                raise cannot_honour(tag, tags[tag])
            if fields.setdefault("capacity", capacities[tags[tag]]) != capacities[tags[tag]]:
                raise cannot_honour(tag, tags[tag], "another tag gives another capacity")
    if fields["side"] == "sell_short" and "114" in tags:
        if tags["114"] == "Y":
            raise cannot_honour("114", "Y", "it locates no shares; send N once you have")
        fields["locate"] = "LocateReqd=N"
    if "20012" in tags:
        fields["attributable"] = tags["20012"] == "Y"
    fields |= {name: from_wire(tags[tag]) for tag, name in OWN_WORDS.items() if tag in tags}


def _read_type(tags: Tags, fields: Fields, follows: list[str], listing: Listing | None) -> None:
    kind, stop = tags["40"], Decimal(tags.get("99", 0))
    offset = _offset(tags, "211", "836" if follows != [_TRAILING] else "", listing)
    if len(follows) > 1 or (follows and kind not in ("34P" if follows == [_TRAILING] else "12P")):
        raise cannot_honour("18", tags["18"], f"it does not go with OrdType {kind}")
    if follows == [_TRAILING]:
        _read_trail(tags, fields, listing)
    elif follows:
        _read_peg(tags, fields, PEGS[follows[0]], offset)
    elif kind == "P":
        raise _needs("18", "a peg")
    elif offset:
        raise cannot_honour("211", tags["211"], "the order is not pegged")
    elif kind in "34J":
        if not stop:
            raise _needs("99", f"OrdType {kind}")
        fields |= {"stop_price": stop} | ({"trigger": "favorable"} if kind == "J" else {})
    elif kind in "5K" and "type" not in fields:
        fields["type"] = "market_on_close" if kind == "5" else "top"
    elif kind not in "12":
        raise cannot_honour("40", kind)
    if stop and "stop_price" not in fields:
        raise cannot_honour("99", tags["99"], "it is only for a stop that does not trail")


def _read_peg(tags: Tags, fields: Fields, peg: str, offset: Decimal) -> None:
    fields["peg"] = peg
    if "price" in fields:
        fields["peg_cap"] = fields.pop("price")
    away = -offset if fields["side"] == "buy" else offset
    if peg == "reverse" and "211" in tags:
        if away <= 0:
            raise cannot_honour("211", tags["211"], "a buy's must be below 0, and a sale's above")
        fields["peg_offset"] = away
    elif offset:
        raise cannot_honour("211", tags["211"], "only the peg P takes an offset")


def _read_trail(tags: Tags, fields: Fields, listing: Listing | None) -> None:
    if "211" not in tags:
        raise _needs("211", "a trailing stop")
    if tags.get("836") == _BASIS_POINTS:
        fields["trail_percent"] = abs(Decimal(tags["211"])) / 100
    else:
        fields["trail_offset"] = abs(_offset(tags, "211", "836", listing))


def _read_discretion(tags: Tags, fields: Fields, listing: Listing | None) -> None:
    offset = _offset(tags, "389", "842", listing)
    reach = offset if fields["side"] == "buy" else -offset
    if reach < 0:
        raise cannot_honour("389", tags["389"], "a buy's must be above 0, and a sale's below")
    if reach:
        fields["discretion"] = reach


def _read_expiry(tags: Tags, fields: Fields) -> None:
    """An ExpireDate lasts to its end in New York."""
    if "126" in tags:
        fields["expire_at"] = to_iso(tags["126"])
    elif "432" in tags:
        try:
            day = date.fromisoformat(tags["432"]) + timedelta(days=1)
            fields["expire_at"] = format_time(moment(day, time()))
        except (ValueError, OverflowError):
            raise cannot_honour("432", tags["432"], "there is no such day") from None


def _offset(tags: Tags, tag: str, unit_tag: str, listing: Listing | None) -> Decimal:
    offset, unit = Decimal(tags.get(tag, 0)), tags.get(unit_tag, "0")
    if offset and unit not in ("0", _TICKS):
        raise cannot_honour(unit_tag, unit)
    return (
        offset * Decimal(format_price(listing.book.tick)) if listing and unit == _TICKS else offset
    )


def _needs(tag: str, what: str) -> ApiError:
    return ApiError("invalid_request", f"{what} needs {named(tag)}")
