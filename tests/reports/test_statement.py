"""The account statement, on both databases."""

import csv
import io
import json

import pytest

from support.funded import columns, funded, trade
from support.releases import restore
from support.servers import START, Server, montage

ROW = "asset kind amount balance"


@pytest.fixture
def own_venue(tmp_path, database):
    with Server(tmp_path, database, "--manual-clock", START) as server:
        yield server


def statement(venue, who, query=""):
    return venue.get(who, f"/v1/reports/statement?{query}")["items"]


def test_from_deposit_to_payout(own_venue):
    venue = own_venue
    fees = {"fees": "percent", "maker_fee_percent": 1, "taker_fee_percent": 2}
    venue.symbol("XYZ", quantity_step="0.5", rules=fees)
    venue.symbol("OTHER")
    ann, ben = funded(venue, {}, id="ANN"), funded(venue, {"XYZ": 4}, id="BEN")
    venue.do("operator", "deposit", participant=ann, asset="USD", amount=100, transfer_id="=1+1")
    trade(venue, "XYZ", ann, ben, "2.5", 10)
    venue.do("operator", "set_clock", time="2027-01-06T15:00:00Z")
    venue.do("operator", "withdraw", participant=ann, asset="USD", amount="4.5", transfer_id="w")
    venue.do("operator", "settle_symbol", symbol="XYZ", price=12)

    rows = statement(venue, ann)
    assert columns(rows, f"{ROW} symbol execution_id transfer_id") == [
        ("USD", "opening", None, "0.00", None, None, None),
        ("USD", "deposit", "100.00", "100.00", None, None, "=1+1"),
        ("XYZ", "opening", None, "0.00", None, None, None),
        ("XYZ", "trade", "2.50", "2.50", "XYZ", 1, None),
        ("USD", "trade", "-25.00", "75.00", "XYZ", 1, None),
        ("USD", "fee", "-0.50", "74.50", "XYZ", 1, None),
        ("USD", "withdrawal", "-4.50", "70.00", None, None, "w"),
        ("XYZ", "settlement", "-2.50", "0.00", "XYZ", None, None),
        ("USD", "settlement", "30.00", "100.00", "XYZ", None, None),
    ]
    assert ben not in str(rows)
    assert rows == statement(venue, "operator", "participant=ANN")
    # The maker's fee never shows before the proceeds that pay it.
    assert columns(statement(venue, ben, "asset=USD&to=2027-01-05"), ROW) == [
        ("USD", "opening", None, "0.00"),
        ("USD", "trade", "25.00", "25.00"),
        ("USD", "fee", "-0.25", "24.75"),
    ]
    assert columns(statement(venue, ann, "from=2027-01-06&symbol=XYZ"), f"{ROW} time") == [
        ("USD", "opening", None, "74.50", "2027-01-06T05:00:00.000000Z"),
        ("XYZ", "opening", None, "2.50", "2027-01-06T05:00:00.000000Z"),
        ("XYZ", "settlement", "-2.50", "0.00", "2027-01-06T15:00:00.000000Z"),
        ("USD", "settlement", "30.00", "100.00", "2027-01-06T15:00:00.000000Z"),
    ]
    assert columns(statement(venue, ann, "symbol=OTHER"), "kind") == [("opening",)]
    closing = statement(venue, "operator", "from=2027-01-07")
    balances = venue.items("operator", "/v1/balances")
    assert columns(closing, "participant asset listing_id balance") == columns(
        balances, "participant asset listing_id total"
    )

    for source in (("--database", venue.database), ("--url", venue.url, "--key", venue.keys[ann])):
        result = montage("report", "statement", "--participant", ann, "--asset", "USD", *source)
        cells = columns(csv.DictReader(io.StringIO(result.stdout)), "amount transfer_id")
        assert cells[1:3] == [("100.00", "'=1+1"), ("-25.00", "")], result.stderr
    for path, status in (
        ("statement?participant=BEN", 403),
        ("statement?asset=UDS", 404),
        ("statement?order_id=1", 422),
        ("fees?asset=USD", 422),
    ):
        assert venue.call(ann, "GET", f"/v1/reports/{path}").status_code == status


def test_assets_of_one_name_are_kept_apart(local):
    local.admin("add_participant", id="OE1", kind="order_entry")
    local.admin("deposit", participant="OE1", asset="XYZ", amount="123456789012345678.12345678")
    local.admin("add_symbol", symbol="OLD")
    local.trade("OE1", "OE2", 3, 1, "OLD")
    local.admin("rename_symbol", symbol="OLD", new_symbol="XYZ")
    local.trade("OE1", "OE2", 4, 1)
    local.admin("delete_symbol", symbol="XYZ")
    local.admin("add_symbol", symbol="XYZ")
    local.trade("OE1", "OE2", 5, 1)
    local.admin("withdraw", participant="OE1", asset="XYZ", listing_id=0, amount="0.00000001")
    rows = local.report("statement", "listing_id", "symbol", "balance", reader="OE1", asset="XYZ")
    assert [row for row in rows if row[2] != "0.00"] == [
        (None, None, "123456789012345678.12345678"),
        (1, "OLD", "3.00"),
        (1, "XYZ", "7.00"),
        (2, "XYZ", "5.00"),
        (None, None, "123456789012345678.12345677"),
    ]


def test_a_trade_with_oneself_shows_both_sides(local):
    local.admin("add_symbol", symbol="XYZ", rules={"self_trade": "allow"})
    local.trade("OE1", "OE1", 2, 3)
    rows = local.report("statement", "amount", "balance", asset="USD")
    assert rows == [(None, "0.00"), ("-6.00", "-6.00"), ("6.00", "0.00")]


def test_a_database_of_release_0_1_0_has_one_once_it_is_migrated(tmp_path, database):
    restore("0.1.0", database)
    refused = montage("report", "statement", "--database", database)
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "has no ledger yet" in refused.stderr and "montage serve" in refused.stderr
    before = montage("report", "positions", "--json", "--database", database)
    with Server(tmp_path, database, "--manual-clock", "2027-02-01T15:00:00Z") as venue:
        assert venue.get("operator", "/v1/reports/positions") == json.loads(before.stdout)
        closing = statement(venue, "operator", "from=2099-01-01")
        balances = venue.items("operator", "/v1/balances")
    assert closing and set(columns(closing, "participant asset listing_id balance")) == set(
        columns(balances, "participant asset listing_id total")
    )
