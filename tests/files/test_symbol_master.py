"""Symbol masters in the shape of Notice to Members 00-31."""

import pytest

from montage.errors import FatalError
from montage.files.symbol_master import read_symbol_master
from montage.files.table import Hints
from support.local import Local

MASTER = """Bond Additions, Changes, And Deletions

From today, these bonds are added.

| Symbol | Name | Coupon | Maturity |
|---|---|---|---|
| AAA.GA | Alpha's "A" Corp. | 14.250 | 09/01/07 |
| BBB.GA | Beta & Co. | 0.000 | 12/31/09 |
| CCC.GA | Gamma Ser B | 11.625 | 10/15/09 |

From today, these bonds are deleted.

| Symbol | Name | Coupon | Maturity |
|---|---|---|---|
| BBB.GA | Beta & Co. | 0.000 | 12/31/09 |
| GONE.GA | Gone Inc. | 8.375 | 04/15/00 |
| NEVER.GA | Never Inc. | 8.375 | 04/15/00 |

| New Symbol | Old Symbol | Name | Coupon | Maturity |
|---|---|---|---|---|
| CCC.GA | C.GA | Gamma | 11.625 | 10/15/09 |

Questions go to the desk.
"""


@pytest.fixture
def venue():
    local = Local()
    for symbol in ("GONE.GA", "C.GA"):
        local.admin("add_symbol", symbol=symbol)
        local.order("OE1", "buy", 10, 99, symbol)
    return local


def read(tmp_path, text, action=None):
    (tmp_path / "m.txt").write_text(text)
    return read_symbol_master(tmp_path / "m.txt", Hints(), action)


def listed(local):
    return {name: each.reference.details for name, each in local.engine.listings.items()}


def test_a_dry_run_says_what_the_import_then_does(tmp_path, venue):
    rows, before = read(tmp_path, MASTER), listed(venue)
    planned = venue.admin("import_symbols", rows=rows, dry_run=True)["changes"]
    assert listed(venue) == before
    assert venue.admin("import_symbols", rows=rows)["changes"] == planned
    assert [each["outcome"] for each in planned] == [
        *("added", "added", "added", "deleted", "deleted", "unchanged", "renamed")
    ]
    assert listed(venue) == {
        "CCC.GA": {"name": "Gamma", "coupon": "11.625", "maturity": "2009-10-15"},
        "AAA.GA": {"name": 'Alpha\'s "A" Corp.', "coupon": "14.25", "maturity": "2007-09-01"}
        | {"par": "1000.00"},
    }
    assert [order.book.symbol for order in venue.engine.participants["OE1"].live.values()] == [
        "CCC.GA"
    ]
    after = listed(venue)
    venue.admin("import_symbols", rows=rows)
    assert listed(venue) == after


@pytest.mark.parametrize(
    ("last_row", "cause"),
    [
        ("rename,c.ga,GONE.GA,,", "row 3: C.GA cannot become GONE.GA: it is already listed"),
        ("add,B,,nyse,", "row 3: there is no rulebook 'nyse'"),
        ("add,C.GA,,soes,", "row 3: C.GA trades under standard"),
        ("add,A,,,6", "row 3: m.txt, row 2 also adds A, with another coupon"),
        ("delete,A,B,,", "row 3: new_symbol and the action rename go together"),
    ],
)
def test_one_bad_row_stops_the_whole_import(tmp_path, venue, last_row, cause):
    rows = read(tmp_path, f"Action,Symbol,New Symbol,Rulebook,Coupon\nAdd,A,,,5\n{last_row}\n")
    before = listed(venue)
    assert cause in venue.send("", "import_symbols", rows=rows)["error"]["message"]
    assert listed(venue) == before


def test_forms_of_a_bond(tmp_path):
    text = "Symbol;Coupon;Maturity;Market\na;8,375;1 Apr 27;NNM\nb;8 3/8%;01.04.2027;Small Cap\n"
    rows = read(tmp_path, text, "delete")
    assert [(r["action"], r["symbol"], r["coupon"], r["maturity"], r["market"]) for r in rows] == [
        ("delete", "A", "8.375", "2027-04-01", "national_market"),
        ("delete", "B", "8 3/8", "2027-04-01", "small_cap"),
    ]
    with pytest.raises(FatalError, match=r"row 2, column Maturity: '04/01/27' could have"):
        read(tmp_path, "Symbol,Maturity\nA,04/01/27\n")
    with pytest.raises(FatalError, match="lacks its day"):
        read(tmp_path, "Symbol,Maturity\nA,April 2027\n")


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("# Delisted names are left out.\nSymbol\nA", "add A"),
        ("Additions\nSymbol,Name\nA,a\n\nDeletions\nSymbol,Name\nB,b", "add A, delete B"),
        ("Symbol,Name\nA,a\nThese were deleted from the New York list.\nB,b", "add A, delete B"),
        ("Company,Symbol\nInternational Business Machines Corp.,IBM\nTotal,1", "add IBM"),
        ("Symbol,New Symbol\nA,-\nB,C", "add A, rename B"),
    ],
)
def test_what_a_row_is_for(tmp_path, text, wanted):
    assert ", ".join(f"{r['action']} {r['symbol']}" for r in read(tmp_path, text)) == wanted


@pytest.mark.parametrize("title", ["Delisted names are not included", "Additions and deletions"])
def test_a_title_in_doubt_deletes_nothing(tmp_path, title):
    with pytest.raises(FatalError, match="give --action"):
        read(tmp_path, f"{title}\nSymbol\nA")
