"""Databento's market-by-order CSV."""

import gzip
import json
from decimal import Decimal

import pytest

from montage.errors import FatalError
from support.servers import OPERATOR_KEY, montage

HEADER = (
    "ts_recv,ts_event,rtype,publisher_id,instrument_id,action,side,price,size,channel_id,"
    "order_id,flags,ts_in_delta,sequence"
)
ONE_TRADE = "A B 5.51 100 11; A B 5.51 200 12; T A 5.51 100 0; F B 5.51 100 11; C B 5.51 100 11"
# Order 1 is the first in instrument 7, and the second in instrument 8.
TWO_BOOKS = (
    "A B 5 10 1 7; A A 9 10 2 8; A A 9 10 1 8; F B 5 10 1 7; C B 5 10 1 7; F A 9 10 2 8; "
    "C A 9 10 2 8; T N 9 1 0 8; C A 9 5 99 8"
)


def mbo(rows, is_raw=False, has_symbols=True):
    """Each row is an action, side, price, size, order id and perhaps an instrument id."""
    lines = [HEADER + ",symbol" * has_symbols]
    for row in rows.split("; "):
        action, side, price, size, order_id, instrument, *_ = *row.split(), "7"
        if is_raw:
            time, price = 1799161200 * 10**9, 2**63 - 1 if price == "-" else Decimal(price) * 10**9
        else:
            time, price = "2027-01-05T15:00:00.000000001Z", "" if price == "-" else Decimal(price)
        price = price and (int(price) if is_raw else f"{price:.9f}")
        symbol = {"7": ",ZZA", "8": ",ZZB"}[instrument] * has_symbols
        lines.append(
            f"{time},{time},160,2,{instrument},{action},{side},{price},{size},0,{order_id},130,0,1"
            + symbol
        )
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        mbo(ONE_TRADE),
        mbo(ONE_TRADE, is_raw=True),
        gzip.compress(mbo(ONE_TRADE).encode()),
        mbo(ONE_TRADE).replace("\n", "\r\n").encode("utf-16"),
        mbo(ONE_TRADE).replace(",", ";").replace("5.510000000", "5,51"),
        mbo(ONE_TRADE).replace("5.510000000", "5"),
        mbo(ONE_TRADE).replace("ZZA", "zza", 1),
        mbo(ONE_TRADE) + f"{HEADER},symbol\n",
        "ts_event,action,side,price,size,order_id,symbol\n"
        + "".join(f"1,{row.replace(' ', ',')},ZZA\n" for row in ONE_TRADE.split("; ")),
    ],
    ids=range(9),
)
def test_a_trade_its_fill_and_its_cancel_are_one_execution(replayed, content):
    found = replayed(content)
    assert (found["score"], found["symbols"], found["notices"]) == ((1, 1), ["ZZA"], "")
    assert (found["messages"], found["commands"], found["skipped_other"]) == (5, 3, 2)
    assert found["skipped_unknown_order"] == found["skipped_hidden_execution"] == 0


@pytest.mark.parametrize("is_raw", [False, True])
@pytest.mark.parametrize(
    ("rows", "score"),
    [
        # A part fill, taken off the book by a cancel and then by a modify.
        ("A B 5 9 1; A B 5 9 2; F B 5 4 1; C B 5 4 1; F B 5 2 1; M B 5 3 1; F B 5 3 1", (3, 3)),
        # Less size keeps its place. More size, or another price, loses it.
        ("A B 5 9 1; A B 5 9 2; M B 5 4 1; F B 5 4 1", (1, 1)),
        ("A B 5 9 1; A B 5 9 2; C B 5 5 1; F B 5 4 1; C B 5 4 1; F B 5 9 2", (2, 2)),
        ("A B 5 9 1; A B 5 9 2; M B 5 20 1; F B 5 9 2; C B 5 9 2; F B 5 20 1", (2, 2)),
        ("A B 4 9 1; A B 5 9 2; M B 5 9 1; F B 5 9 1", (0, 1)),
        # A clear empties the book.
        ("R N - 0 0; A B 5 9 1; R N - 0 0; N N - 0 0; A B 5 9 2; F B 5 9 2", (1, 1)),
        # An iceberg fills more than it shows, and comes back.
        ("A B 5 9 1; A B 4 9 2; F B 5 12 1; M B 5 6 1; F B 5 6 1", (2, 2)),
        # An order that is moved through the offer is reported as filled too.
        ("A B 4 9 1; A A 5 4 2; T B 5 4 1; F B 5 4 1; F A 5 4 2; C A 5 4 2; M B 5 5 1", (1, 1)),
        # An opening auction.
        ("A B 6 9 1; A A 5 4 2; F B 6 4 1; F A 5 4 2; M B 6 5 1; C A 5 4 2; F B 6 5 1", (1, 1)),
        ("A A 110.00390625 9 1; A A 110.0078125 9 2; F A 110.00390625 9 1", (1, 1)),
    ],
)
def test_actions(replayed, rows, score, is_raw):
    found = replayed(mbo(rows, is_raw))
    assert (found["score"], found["notices"]) == (score, "")
    assert found["refused"] == found["skipped_unknown_order"] == 0


@pytest.mark.parametrize(
    ("has_symbols", "symbol", "wanted"),
    [
        (True, None, (["ZZA", "ZZB"], (2, 2), 9, 1, 1)),
        (False, None, (["7", "8"], (2, 2), 9, 1, 1)),
        (True, "zza", (["ZZA"], (1, 1), 3, 0, 0)),
        (False, "8", (["8"], (1, 1), 6, 1, 1)),
    ],
)
def test_several_instruments(replayed, has_symbols, symbol, wanted):
    found = replayed(mbo(TWO_BOOKS, has_symbols=has_symbols), symbol=symbol)
    names = ("symbols", "score", "messages", "skipped_hidden_execution", "skipped_unknown_order")
    assert tuple(found[name] for name in names) == wanted


def test_symbol_names_a_lone_instrument(replayed):
    assert replayed(mbo(ONE_TRADE, has_symbols=False), symbol="ES")["symbols"] == ["ES"]
    with pytest.raises(FatalError, match="row 3: the file has several instruments"):
        replayed(mbo(TWO_BOOKS, has_symbols=False), symbol="ES")


def test_what_cannot_be_replayed_is_told(replayed):
    assert "passed over 1 orders at prices" in replayed(mbo("A B 5 1 1; A B -0.5 1 2"))["notices"]
    typed = "action,side,price,size,order_id,symbol\nA,B,5,1,1,ZZA\nC,B,5,1,1,ZZA.\n"
    assert "'ZZA.' looks like a slip for 'ZZA'" in replayed(typed)["notices"]
    assert "it leaves ZZA crossed" in replayed(mbo("A B 5 1 1; A A 4 1 2"))["notices"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (mbo(ONE_TRADE).replace(",F,", ",X,"), "row 5: the action 'X'"),
        (mbo(ONE_TRADE).replace(",A,B,", ",A,N,"), "row 2: the side 'N'"),
        (mbo(ONE_TRADE).replace(",200,", ",2oo,"), "row 3: the size '2oo'"),
        (mbo(ONE_TRADE, True).replace("5510000000,200", "5.51,200"), "row 3: .* not in billionths"),
        (mbo(ONE_TRADE).replace("5.510000000", "5.51E+09"), "row 2: the price .* rounded"),
        (mbo(ONE_TRADE)[:-20], "row 6: it has .* may be cut off"),
        (mbo(ONE_TRADE).replace(",130,", ",64,"), "row 2: .* cannot hold the whole book"),
        (mbo(ONE_TRADE).replace("order_id", "depth"), "row 1: there is no column order_id"),
        (b"\x28\xb5\x2f\xfd\0\0", "zstd -d"),
        (b"DBN\3\0\0", "export it as CSV"),
    ],
    ids=range(10),
)
def test_a_wrong_file_says_where(replayed, content, cause):
    with pytest.raises(FatalError, match=cause):
        replayed(content)


@pytest.mark.parametrize("is_raw", [False, True])
def test_a_live_venue_trades_at_the_file_s_price(venue, tmp_path, is_raw):
    (tmp_path / "mbo.csv").write_text(mbo(ONE_TRADE.replace("5.51", "5.515625"), is_raw))
    remote = ("--url", venue.url, "--key", OPERATOR_KEY, "--json")
    (symbol,) = json.loads(montage("replay", tmp_path / "mbo.csv", *remote).stdout)["symbols"]
    trades = venue.items("operator", f"/v1/executions?symbol={symbol}")
    assert [(trade["quantity"], trade["price"]) for trade in trades] == [(100, "5.515625")]
