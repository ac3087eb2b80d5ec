"""Variables, ports and files that other software leaves lying about."""

import re
import socket
from urllib.parse import quote

import pytest

from montage.errors import FatalError
from montage.settings import load_settings
from montage_client import Client
from support.servers import MONTAGE, START, Server, montage, wait_for

TICKERS = ["ZZA+", "ZZA$B", "ZZA=", "ZZA^C", "ZZA#", "ZZA*", "ZZA~", "ZZA/B", "^ZZA", "$ZZA"]


@pytest.fixture
def proxy():
    """It takes connections and never answers. Nothing may have come to it by the end."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        names = ("http_proxy", "https_proxy", "all_proxy", "ws_proxy")
        both = [*names, *map(str.upper, names)]
        yield {**dict.fromkeys(both, url), "no_proxy": "", "NO_PROXY": ""}
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_loopback_is_never_proxied(tmp_path, proxy, monkeypatch):
    (tmp_path / "list.csv").write_text("Symbol\nNEW\n")
    with Server(tmp_path, command=(MONTAGE, "demo"), **proxy) as venue:
        key = re.search(r"ALICE +(\w+)", venue.log.read_text())[1]
        assert "curl --noproxy '*' http" in venue.log.read_text()
        for command, own in (
            (["order", "ACME", "buy", 1, 1], key),
            (["import", tmp_path / "list.csv"], venue.keys["operator"]),
            (["report", "executions"], key),
        ):
            result = montage(*command, "--url", venue.url, "--key", own, **proxy)
            assert result.returncode == 0, result.stderr
        for name, value in proxy.items():
            monkeypatch.setenv(name, value)
        named = venue.url.replace("127.0.0.1", "localhost")
        with Client([named, "http://venue.invalid"], key) as client, client.stream() as stream:
            assert client.book("NEW").bids == [] and stream.command("cancel_all")["ok"]


def test_a_service_s_address_is_not_a_port(monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("MONTAGE_PORT", "tcp://10.0.0.11:8000")
    (tmp_path / "venue.toml").write_text("port = 9000")
    assert (load_settings(None).port, load_settings(tmp_path / "venue.toml").port) == (8000, 9000)
    assert "passed over MONTAGE_PORT=tcp://10.0.0.11:8000" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("port =\xa09000".encode(), "no-break space"),
        ("host = \u201clocalhost\u201d".encode(), "left double quotation mark"),
        (rb'database = "C:\Users\venue.db"', "single quotes"),
        ('host = "биржа"'.encode("cp1251"), "save it as UTF-8$"),
        (b'cors_origins = ["app.example.com"]', "is not an origin"),
    ],
)
def test_a_config_s_slip_is_named(tmp_path, content, cause):
    (tmp_path / "venue.toml").write_bytes(content)
    with pytest.raises(FatalError, match=cause):
        load_settings(tmp_path / "venue.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\r", "\r\n"])
def test_a_config_as_editors_save_it(tmp_path, encoding, end):
    text = f'port = 9{end}[symbols.A]{end}name = "Société"'
    (tmp_path / "venue.toml").write_bytes(text.encode(encoding))
    assert load_settings(tmp_path / "venue.toml").symbols == {"A": {"name": "Société"}}


def test_of_two_first_starts_on_one_port_the_loser_stores_nothing(tmp_path):
    rivals = [Server(tmp_path, f"{name}.db", MONTAGE_ADMIN_KEY=None) for name in "ab"]
    with socket.socket() as reserved:
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reserved.bind(("127.0.0.1", 0))
        for rival in rivals:
            rival.port = reserved.getsockname()[1]
            rival.launch()
        try:
            (loser,) = wait_for(lambda: [r for r in rivals if r.process.poll()], "a loser")
        finally:
            for rival in rivals:
                rival.process.kill()
    assert "cannot listen" in loser.log.read_text() and not (tmp_path / loser.database).exists()


def test_an_idle_leader_knows_its_last_batch_after_a_restart(tmp_path):
    def last_batch():
        return float(re.search(r"(?m)^montage_last_batch (.*)", venue.http.get("/metrics").text)[1])

    with Server(tmp_path, None, "--manual-clock", START) as venue:
        venue.symbol()
        venue.stop()
        venue.start()
        assert last_batch() == 2


def test_a_period_that_cuts_a_candle_gives_it_whole(tmp_path):
    with Server(tmp_path, None, "--manual-clock", START) as venue:
        symbol, alice = venue.symbol(rules={"self_trade": "allow"}), venue.participant()
        for time in ("00:10", "00:50", "01:10", "01:50", "02:00"):
            venue.do("operator", "set_clock", time=f"2027-01-05T15:{time}Z")
            for side in ("buy", "sell"):
                venue.order(alice, symbol, side, 1, 20)

        def volumes(interval, start, end):
            period = f"from=2027-01-05T15:{start}Z&to=2027-01-05T15:{end}Z"
            path = f"/v1/symbols/{symbol}/candles?interval={interval}&{period}"
            return [each["volume"] for each in venue.items(None, path, limit=1)]

        assert volumes("1m", "00:30", "01:30") == volumes("1m", "00:00", "02:00") == [2, 2]
        assert volumes("1d", "01:00", "01:30") == [5]


def test_real_tickers_and_long_names_work_everywhere(tmp_path, venue, alice, bob):
    name = "Depositary shares, each a thousandth of a preferred share" * 6
    rows = "".join(f"{ticker}|{name}\n" for ticker in TICKERS)
    (tmp_path / "list.psv").write_text(f"Symbol|Security Name\n{rows}")
    place = ["--url", venue.url, "--key", venue.keys["operator"]]
    assert montage("import", tmp_path / "list.psv", *place).returncode == 0
    with Client(venue.url, venue.keys[bob]) as client, client.stream() as stream:
        for ticker in TICKERS:
            escaped = quote(ticker, safe="")
            assert venue.get(None, f"/v1/symbols/{escaped}")["name"] == name
            stream.subscribe("trades", ticker)
            client.quote(ticker, ask={"price": 20, "size": 5})
            venue.order(alice, ticker, "buy", 2)
            assert stream.receive(30)["symbol"] == ticker
            assert client.book(ticker).asks == [(20, 3)] and client.get_quote(ticker).ask
            path = f"/v1/reports/executions?format=csv&symbol={escaped}"
            assert f",{ticker}," in venue.call(alice, "GET", path).text
            venue.ok("operator", "PUT", f"/v1/symbols/{escaped}/halt")
    for bad in ("=1+1", "/A", "A B", "^", "A%2FB", "A>"):
        assert venue.call("operator", "POST", "/v1/symbols", {"symbol": bad}).status_code == 422
