"""Steps and assets in a symbol master. An import that is refused has changed nothing."""

import pytest

from montage.files.symbol_master import read_symbol_master
from montage.files.table import Hints
from support.servers import START, Server

PAIRS = "Symbol,Step Size,baseAsset,Quote Asset\nethbtc,0.00100000,eth,btc\n"
EVENT = {"symbol": "SNOW", "rules": {"max_price": 1}}


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venue")
    (folder / "pairs.csv").write_text(PAIRS)
    with Server(folder, None, "--manual-clock", START) as server:
        server.rows = read_symbol_master(folder / "pairs.csv", Hints(), None)
        server.do("operator", "import_symbols", rows=server.rows)
        server.symbol("RAIN", rules={"max_price": 1})
        added = server.do("operator", "add_participant", id="SHORT", funded=True)
        server.keys["SHORT"] = added["participant"]["api_key"]
        server.do("operator", "deposit", participant="SHORT", asset="USD", amount=10)
        server.order("SHORT", "RAIN", "sell", 1, "0.50")
        server.order(server.participant(), "RAIN", "buy", 1)
        yield server


def test_a_master_lists_a_pair_and_can_be_imported_again(venue):
    pair = venue.get(None, "/v1/symbols/ETHBTC")
    assert [pair[n] for n in ("quantity_step", "base_asset", "quote_asset")] == [
        "0.001",
        "ETH",
        "BTC",
    ]
    rows = [*venue.rows, {"symbol": "ETHBTC"}, {"symbol": "RAIN", "base_asset": "RAIN"}]
    changes = venue.do("operator", "import_symbols", rows=rows)["import"]["changes"]
    assert {each["outcome"] for each in changes} == {"unchanged"}


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([{"symbol": "ETHBTC", "quantity_step": 1}], "import_conflict"),
        ([{"symbol": "ETHBTC", "base_asset": "WETH"}], "import_conflict"),
        ([{"symbol": "ETHBTC", "quote_asset": "USD"}], "import_conflict"),
        ([{"symbol": "FIRST", "quantity_step": "0.1"}], "import_conflict"),
        ([{"symbol": "N", "quantity_step": "0.1", "rulebook": "ise"}], "not_supported"),
        ([{"symbol": "N", "quantity_step": "0.00000001"}], "invalid_rules"),
        ([{"symbol": "N", "quantity_step": 10, "rules": {"round_lot": 5}}], "invalid_rules"),
        ([{"symbol": "N", "base_asset": "USD"}], "invalid_terms"),
        ([EVENT | {"tick_size": 2}], "invalid_rules"),
        ([EVENT | {"base_asset": "ICE"}], "invalid_terms"),
        ([EVENT, {"symbol": "SNOW", "coupon": 5}], "import_conflict"),
        ([{"symbol": "RAIN", "action": "delete"}], "not_settled"),
    ],
)
def test_the_plan_refuses_what_the_engine_would(venue, rows, code):
    before = venue.items(None, "/v1/symbols")
    command = {"op": "import_symbols", "rows": [{"symbol": "FIRST"}, *rows]}
    (result,) = venue.batch("operator", [command])
    assert result["error"]["code"] == code and "nothing was imported" in result["error"]["message"]
    assert venue.items(None, "/v1/symbols") == before
