"""Lists of symbols in their publishers' layouts. The securities are made up."""

import json

import pytest

from montage.errors import FatalError
from montage.files.symbol_master import read_symbol_master
from montage.files.table import Hints
from support.servers import OPERATOR_KEY, Server, montage

FOOTER = "File Creation Time: 0105202721:32|||||||\r\n"
LEGAL = "This list is given for information only, and is no offer to buy or sell anything at all."
OTHER_LISTED = (
    "ACT Symbol|Security Name|Exchange|CQS Symbol|ETF|Round Lot Size|Test Issue|NASDAQ Symbol\r\n"
    'ZZA|"Zed" Corp|N|ZZA|N|100|N|ZZA\r\n'
    f"ZZB.W|Bee Ltd|N|ZZB.WS|N|100|N|ZZB+\r\n{FOOTER}"
)
ZED_AND_BEE = {"ZZA": "Zed Corp", "ZZB": "Bee Ltd"}
LISTS = {
    "nasdaqlisted": (
        "Symbol|Security Name|Market Category|Test Issue|Financial Status|Round Lot Size|ETF\r\n"
        'NA|"Nano Inc|Q|N|N|100|N\r\nTRUE|True 12" Discs|G|N|N|100|N\r\n'
        f'NULL|Null "A" Units|S|N|D|100|N\r\nZTEST|TEST STOCK|G|Y|N|100|N\r\n{FOOTER}',
        {"NA": '"Nano Inc', "TRUE": 'True 12" Discs', "NULL": 'Null "A" Units'}
        | {"ZTEST": "TEST STOCK"},
    ),
    "otherlisted": (OTHER_LISTED, {"ZZA": '"Zed" Corp', "ZZB.W": "Bee Ltd"}),
    "nasdaqtraded": (
        "Nasdaq Traded|Symbol|Security Name|Listing Exchange|Market Category|CQS Symbol|"
        f"NASDAQ Symbol\nY|ZZA|Zed Corp|N| |ZZAp|ZZA-\nY|ZZB|Bee Ltd|Q|G||ZZB\n{FOOTER}",
        ZED_AND_BEE,
    ),
    "bondslist": (
        f"Symbol|Security Name|Financial Status\nZZA29|Zed 1.5% Notes due 2029|N\n{FOOTER}",
        {"ZZA29": "Zed 1.5% Notes due 2029"},
    ),
    "mfundslist": (
        "Fund Symbol|Fund Name|Fund Family Name|Type|Category|Pricing Agent\n"
        f"ZZAXX|Zed Money Fund|Zed|$$|G|Agent\n{FOOTER}",
        {"ZZAXX": "Zed Money Fund"},
    ),
    "quoted bars": ('"Symbol"|"Name"\n"ZZA"|"Zed | ""A"""\n', {"ZZA": 'Zed | "A"'}),
    "a name on two lines": ('Symbol,Name\nZZA,"Zed\nCorp"\nZZB,Bee\tLtd\n', ZED_AND_BEE),
    "screener": (
        "Symbol,Name,Last Sale,% Change,Market Cap,IPO Year,52 Week High\n"
        "ZZA    ,Zed Corp,$5.10,-1.2%,1200000.00,,6\nZZB,Bee Ltd,$1.00,0%,,1999,2\n",
        ZED_AND_BEE,
    ),
    "an exchange as the market": (
        "ticker,name,market\nZZA,Zed Corp,stocks\nZZB,Bee Ltd,NYSE\n",
        ZED_AND_BEE,
    ),
    "SEC tickers": (
        '{"0": {"cik_str": 1, "ticker": "ZZA", "title": "Zed Corp"},'
        ' "1": {"cik_str": 2, "ticker": "ZZB", "title": "Bee Ltd"}}',
        ZED_AND_BEE,
    ),
    "SEC tickers by exchange": (
        '{"fields": ["cik", "name", "ticker", "exchange"], "data": [[1, "Zed Corp", "ZZA", "NYSE"],'
        ' [2, "Bee Ltd", "ZZB", null], [3, "Private Co", null, null]]}',
        ZED_AND_BEE,
    ),
    "SEC ticker.txt": ("zza\t1001\nzzb-a\t1002", {"ZZA": None, "ZZB-A": None}),
    "index members": (
        "Symbol,Security,Sector,Date added\nZZA,Zed Corp,Industrials,1998-04-01\n",
        {"ZZA": "Zed Corp"},
    ),
    "ranked members": (
        "#,Company,Symbol,%\n1,Zed Corp,ZZA,7.1\n2,Bee Ltd,ZZB,6.0\n",
        ZED_AND_BEE,
    ),
    "a company called Total": ("Company Name,Ticker\nTotal,ZZT\n", {"ZZT": "Total"}),
    "the name before its stand-ins": (
        "Company,Symbol,Description,Name\nZed,ZZA,It makes things,Zed Corp\n",
        {"ZZA": "Zed Corp"},
    ),
    "holdings with a title and legal text": (
        'Zed Index Fund\nTicker Symbol:,ZZF\nFund Holdings as of,"Jan 05, 2027"\n\xa0\n'
        "Ticker,Name,Asset Class,Market Value,Weight (%),Maturity\n"
        '"ZZA","Zed Corp","Equity","1,000.00","60.00","-"\n'
        '"ZZB B","Bee Ltd","Equity","500.00","30.00","N/A"\n'
        '"ZZA","Zed of Elsewhere","Equity","100.00","6.00","-"\n'
        '"--","CASH","Cash","60.00","4.00","-"\n'
        f'\xa0\n"{LEGAL}\n{LEGAL}"\n"{LEGAL} {LEGAL}"\n',
        {"ZZA": "Zed Corp", "ZZB.B": "Bee Ltd"},
    ),
    "holdings beside their fund's ticker": (
        "Fund Ticker,Holding Ticker,MarketValue,Weight,Name\n"
        "ZZF,ZZA ,10,5,Zed Corp\nZZF,ZZB ,10,5,Bee Ltd\n",
        ZED_AND_BEE,
    ),
}


def read(tmp_path, text):
    (tmp_path / "list").write_bytes(text.encode())
    return read_symbol_master(tmp_path / "list", Hints(), None)


@pytest.mark.parametrize("layout", LISTS)
def test_a_list_as_published(tmp_path, layout):
    text, names = LISTS[layout]
    rows = read(tmp_path, text)
    assert [(row.pop("symbol"), row.pop("name", None)) for row in rows] == list(names.items())
    assert {(row["action"], *sorted(row)) for row in rows} == {("add", "action", "row")}


def test_what_is_left_out_is_told(tmp_path, capsys):
    read(tmp_path, LISTS["holdings with a title and legal text"][0])
    columns, rows = capsys.readouterr().err.splitlines()
    assert columns.endswith("passed over the columns 'Asset Class', 'Market Value', 'Weight (%)'")
    assert "passed over rows 8, 9," in rows


def test_nasdaq_s_daily_additions_and_deletions(tmp_path):
    text = "Symbol|Company Name|NASDAQ Action|BX Action\nA|a|Add|Add\nB|b|Delete|\nC|c||Delete\n"
    found = [(row["action"], row["symbol"]) for row in read(tmp_path, text + FOOTER)]
    assert found == [("add", "A"), ("delete", "B")]


def test_a_second_list_under_a_stand_in(tmp_path):
    rows = read(tmp_path, "Additions\nTicker\nA\nDeletions\nTicker\nB\n")
    assert [(row["action"], row["symbol"]) for row in rows] == [("add", "A"), ("delete", "B")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (OTHER_LISTED.replace("ZZB.W|", "ZZ B|"), "row 3, column ACT Symbol: symbol must"),
        (OTHER_LISTED.replace("ZZB.W|", "|"), "row 3, column ACT Symbol: symbol is required"),
        ("Symbol,Market\nA,NNM\nB,NMM\n", "row 3, column Market: market must"),
        ('Symbol,Name\n"A,a\nB,b"\n', "row 2, column 1: a quotation mark"),
    ],
)
def test_an_odd_row_is_named_with_its_column(tmp_path, text, cause):
    with pytest.raises(FatalError, match=cause):
        read(tmp_path, text)


def test_a_directory_goes_into_a_venue(tmp_path):
    (tmp_path / "otherlisted.txt").write_text(OTHER_LISTED)
    with Server(tmp_path, f"sqlite:///{tmp_path}/venue.db") as venue:
        remote = ("--url", venue.url, "--key", OPERATOR_KEY, "--json")
        reply = json.loads(montage("import", tmp_path / "otherlisted.txt", *remote).stdout)
        assert [each["outcome"] for each in reply["changes"]] == ["added", "added"]
        assert venue.get(None, "/v1/symbols/ZZB.W")["name"] == "Bee Ltd"
