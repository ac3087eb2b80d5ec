"""The tags that name and describe a symbol."""

from decimal import Decimal
from typing import Final

from montage.errors import ApiError
from montage.gateways.fix.checking import cannot_honour
from montage.gateways.fix.framing import from_wire
from montage_engine import Engine, Listing, format_price

# If they are given they must be the symbol's, or an order would be for another instrument.
_CHECKED: Final = ("15", "120", "167", "200", "201", "202", "205", "231", "461", "541")
_ANY_CHECKED: Final = frozenset(_CHECKED)


def symbol_of(tags: dict[str, str]) -> str:
    symbol = from_wire(tags.get("55", ""))
    return f"{symbol}.{from_wire(tags['65'])}" if "65" in tags else symbol


def description(listing: Listing) -> dict[str, str]:
    found = {"15": listing.reference.quote.name}
    if (series := listing.reference.series) is not None:
        day = series.expiry.replace("-", "")
        found |= {"167": "OPT", "200": day[:6], "205": day[6:], "541": day}
        found |= {"201": "01"[series.put_or_call == "call"], "202": format_price(series.strike)}
        found["231"] = str(series.multiplier)
    elif "option_series" in listing.rules.features:
        found["167"] = "OPT"
    elif maturity := listing.reference.details.get("maturity"):
        day = str(maturity).replace("-", "")
        found |= {"200": day[:6], "205": day[6:], "541": day}
    return found


def check_describes(tags: dict[str, str], listing: Listing | None) -> None:
    if listing is None or _ANY_CHECKED.isdisjoint(tags):
        return
    known = description(listing)
    known["120"] = known["15"]
    if "167" not in known:
        known["231"] = "1"
    for tag in (each for each in _CHECKED if each in tags):
        given, own = tags[tag], known.get(tag)
        if tag == "167":
            agrees = given == own if own else given not in ("OPT", "FUT", "MLEG")
        elif tag == "461":
            own = (
                f"O{'PC'[int(known['201'])] if '201' in known else ''}" if "167" in known else None
            )
            agrees = _is_of_kind(given, own)
        elif tag == "231" and own is None:
            # An option that was listed without its series has none to compare.
            agrees = True
        elif tag in ("201", "202", "205", "231"):
            agrees = own is not None and Decimal(given) == Decimal(own)
        else:
            agrees = given == own or (tag == "200" and given == known.get("541"))
        if not agrees:
            raise cannot_honour(tag, given, f"{listing.symbol} has {own or 'no such thing'}")


def describes(tags: dict[str, str], listing: Listing) -> bool:
    try:
        check_describes(tags, listing)
    except ApiError:
        return False
    return True


def listing_described(market: Engine, tags: dict[str, str]) -> Listing:
    listing = market.listing(symbol_of(tags))
    check_describes(tags, listing)
    return listing


def _is_of_kind(cfi_code: str, option: str | None) -> bool:
    """FIX 4.4 tells a put from a call by CFICode, in which X leaves a place unsaid."""
    if option is None:
        return cfi_code[0] not in "OF"
    return all(given in (own, "X") for given, own in zip(cfi_code, option, strict=False))
