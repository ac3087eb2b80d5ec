"""Which tags each message may have. A session may use those of either version.

After a tag, `!` means that it is required, and brackets hold the members of its repeating group.
`~` means that the venue cannot honour it, unless its value is one of those that follow.
"""

import re
from collections.abc import Iterator
from typing import Final, NamedTuple


class Place(NamedTuple):
    """A group with no `members` is one that the venue never looks into."""

    is_required: bool
    only: frozenset[str] | None
    members: "Layout | None"


Layout = dict[str, Place]

_TOKEN: Final = re.compile(r"(\d+)(!?)(~[\w,]*)?(\[)?|\]")


def _read(tokens: Iterator[re.Match[str]]) -> Layout:
    layout: Layout = {}
    for token in tokens:
        if token[1] is None:
            break
        only = None if token[3] is None else frozenset(token[3][1:].split(","))
        layout[token[1]] = Place(bool(token[2]), only, _read(tokens) if token[4] else None)
    return layout


def _layout(text: str) -> Layout:
    return _read(_TOKEN.finditer(text))


_TEXT: Final = "58 354 355"
_PARTIES: Final = "453[448 447 452 802[523 803]] 1 660 581 109 76"
_DESCRIPTION: Final = """65 48 22 454[455 456] 460 461 167 762 200 205 541 201 224 225 239 226
    227 228 255 543 470 471 472 240 202 947 206 231 223 207 106 348 349 107 350 351 691 667 875 876
    864[865 866 867 868] 873 874"""
_OTHER_INSTRUMENTS: Final = "711~0[] 555~0[] 913~ 914~ 915~ 918~ 788~ 916~ 917~ 919~ 898~"
_INSTRUMENT: Final = f"55! {_DESCRIPTION} {_OTHER_INSTRUMENTS}"
_ANY_INSTRUMENT: Final = f"55 {_DESCRIPTION} {_OTHER_INSTRUMENTS} 668 869 870[871 872]"
_UNDERLYING: Final = " ".join(f"{tag}~" for tag in (*range(305, 319), 462, 463, 542))
_YIELDS: Final = """232~0[] 235~ 236~ 701~ 696~ 697~ 698~ 218~ 220~ 221~ 222~ 662~ 663~ 699~ 761~
    423~2 63~0 64~ 192~ 193~"""
_ORDER: Final = f"""11! {_PARTIES} 21 18 110 111 {_INSTRUMENT} 54! 114 60 38 152 40! 44 99 15 59
    432 126 528 47 204 211 836 388~0 389 842 {_TEXT} {_YIELDS}
    526 583 229 75 589 590 591 70 544 635 100 140 854 376 377 23 117 427 12 13 479 497 529 582
    120 775 77 203 439 440 480 481 513 494 838 844
    78~0[] 386~0[336 625] 81~0 121~N 516~ 468~ 469~ 168~ 640~ 210~ 847~ 848~ 849~
    835~0 837~0 840~1 841~0 843~0 846~1
    20010 20011 20012 20013 20014 20015 20016"""
_SESSION: Final = "336~ 625~"

HEADER: Final = _layout(
    "35! 49! 56! 34! 52! 115 128 90 91 50 142 57 143 116 144 129 145 43 97 122 212 213 347 369 370 "
    "627[628 629 630]"
)
TRAILER: Final = _layout("93 89")

_FROM_CLIENTS: Final = {
    "0": ("Heartbeat", "112"),
    "1": ("TestRequest", "112!"),
    "2": ("ResendRequest", "7! 16!"),
    "3": ("Reject", f"45! 371 372 373 {_TEXT}"),
    "4": ("SequenceReset", "123 36!"),
    "5": ("Logout", _TEXT),
    "A": ("Logon", "98! 108! 95 96 141 789 383 384[372 385] 464 553 554 20001 20002 20003"),
    "j": ("BusinessMessageReject", f"45 372! 379 380! {_TEXT}"),
    "D": ("NewOrderSingle", _ORDER),
    "G": ("OrderCancelReplaceRequest", f"37 41! 66 586 {_ORDER}"),
    "F": (
        "OrderCancelRequest",
        f"""41! 37 11! 526 583 66 586 {_PARTIES} {_INSTRUMENT} 54! 60 38 152 516 468 469 376 377
        {_TEXT}""",
    ),
    "H": ("OrderStatusRequest", f"37 11! 526 583 790 {_PARTIES} {_INSTRUMENT} 54!"),
    "AF": (
        "OrderMassStatusRequest",
        f"584! 585! {_PARTIES} {_SESSION} {_ANY_INSTRUMENT} {_UNDERLYING} 54",
    ),
    "q": (
        "OrderMassCancelRequest",
        f"11! 526 530! {_SESSION} {_ANY_INSTRUMENT} {_UNDERLYING} 54 60 {_TEXT}",
    ),
    "S": (
        "Quote",
        f"""131 117! 693 537~1 735~0[] 301 {_PARTIES} {_SESSION} {_INSTRUMENT} 15 132 133 134 135 60
        40~2 528 582 100 12 13 631 {_TEXT} {_YIELDS} 54~ 38~ 152~ 62~ 645~ 646~ 647~ 648~ 188~ 189~
        190~ 191~ 632~ 633~ 634~ 642~ 643~ 656~ 657~ 156~
        20010 20011 20020 20021 20022 20023 20024""",
    ),
    "Z": ("QuoteCancel", f"131 117! 298! 301 {_PARTIES} {_SESSION} 295[{_ANY_INSTRUMENT} 311]"),
    "a": ("QuoteStatusRequest", f"649 117 {_INSTRUMENT} {_PARTIES} {_SESSION} 54 263~0"),
    "V": (
        "MarketDataRequest",
        f"""262! 263! 264 265 266 286 546 547 267[269] 146[{_ANY_INSTRUMENT} 336] 386~0[336 625] 815
        812""",
    ),
    "e": ("SecurityStatusRequest", f"324! {_ANY_INSTRUMENT} 55! 15 263! {_SESSION}"),
    "x": ("SecurityListRequest", f"320! 559! {_ANY_INSTRUMENT} 15 {_TEXT} {_SESSION} 263~0"),
    "c": (
        "SecurityDefinitionRequest",
        f"320! 321! {_ANY_INSTRUMENT} 15 {_TEXT} {_SESSION} 827 263~0 146~0[]",
    ),
}
_SERIES: Final = "55 167 200 205 541 201 202 231 107 15"
_FROM_THE_VENUE: Final = {
    "8": (
        "ExecutionReport",
        """37! 527 11 41 790 584 911 912 382[375] 17! 20 150! 39! 103 378 1 55! 54! 38 152 40 44
        99 211 836 388 389 839 59 126 18 528 47 32 31 151! 14! 6! 60 12 13 110 111 58 851 797
        20010 20011 20012 20013 20014 20015 20016 20017 20030 20031 20032""",
    ),
    "9": ("OrderCancelReject", "37! 11! 41! 39! 1 434! 102 58 20030"),
    "r": ("OrderMassCancelReport", "11 37! 530! 531! 532 533 55 54 58 20030"),
    "AI": ("QuoteStatusReport", "649 117! 55! 132 133 134 135 297 58 20020 20021 20030"),
    "b": ("QuoteAcknowledgement", "117 297! 300 58 20030"),
    "W": ("MarketDataSnapshotFullRefresh", "262 55! 268![269 270 271 290]"),
    "X": ("MarketDataIncrementalRefresh", "262 268![279 269 278 55 270 271]"),
    "Y": ("MarketDataRequestReject", "262! 281 58"),
    "f": ("SecurityStatus", "324 55! 325 326 31 60 58"),
    "y": ("SecurityList", f"320! 322! 560! 393 893 146[{_SERIES} 561 562 20040 20041]"),
    "d": ("SecurityDefinition", f"320! 322! 323 393 {_SERIES} 561 562 58 20040 20041"),
}
FROM_CLIENTS: Final = {kind: _layout(text) for kind, (_, text) in _FROM_CLIENTS.items()}
ALL_MESSAGES: Final = {
    kind: (name, _layout(text)) for kind, (name, text) in (_FROM_CLIENTS | _FROM_THE_VENUE).items()
}
SESSION_TYPES: Final = frozenset("012345A")
