"""What only the exchange in this process has: branches, files, frames, plots and printing."""

import gzip
import pickle
import subprocess
import sys
import threading
from copy import deepcopy
from decimal import Decimal

import pytest
from matplotlib.figure import Figure

import montage
import montage_client
from montage import Exchange, MontageError

FRAMES = ("executions", "orders", "audit", "positions", "balances", "book")


def traded():
    exchange = Exchange()
    exchange.operator.add_symbol("$A$", rules={"fees": "maker_taker"})
    alice, bob = exchange.participant("ALICE"), exchange.participant("BOB")
    alice.order("$A$", "sell", 300, "20.01", display_quantity=200)
    alice.order("$A$", "buy", 50, "19.99")
    exchange.advance(10)
    bob.order("$A$", "buy", 100)
    exchange.advance(10)
    return exchange


def history(exchange):
    return exchange.state_hash(), list(exchange.operator.audit()), exchange._venue.depth.changes


def test_importing_loads_nothing_and_trading_loads_no_server_or_database():
    program = """
import sys, montage
assert not {"pydantic", "httpx", "montage_engine"} & set(sys.modules)
exchange = montage.Exchange()
exchange.operator.add_symbol("ACME")
exchange.participant("ALICE").order("ACME", "buy", 1, 1)
montage.Simulation(seconds=1).run()
assert not {"fastapi", "starlette", "sqlalchemy", "pandas", "matplotlib"} & set(sys.modules)
sys.modules["pandas"] = None
exchange.frame("orders")
"""
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ran.stderr.endswith("pip install 'montage-exchange[pandas]'\n"), ran.stderr


def test_it_exports_the_client_s_names_and_three_more():
    assert set(montage.__all__) == {*montage_client.__all__, "Agent", "Exchange", "Simulation"}
    assert all(getattr(montage, name) for name in montage.__all__)


def test_a_program_always_ends_in_the_same_state():
    assert history(traded()) == history(traded())


def saved_and_loaded(exchange, folder):
    exchange.save(folder / "saved")
    assert [each.name for each in folder.iterdir()] == ["saved"]
    return Exchange.load(folder / "saved")


@pytest.mark.parametrize(
    "copy",
    [
        saved_and_loaded,
        lambda exchange, _: exchange.branch(),
        lambda exchange, _: deepcopy(exchange),
        lambda exchange, _: pickle.loads(pickle.dumps(exchange)),
    ],
)
def test_a_copy_has_the_same_past_and_its_own_future(tmp_path, copy):
    original = traded()
    other = copy(original, tmp_path)
    assert (history(other), other.now) == (history(original), original.now)
    assert other.participant("BOB").order("$A$", "buy", 200).status == "filled"
    assert history(original) == history(traded())
    original.participant("BOB").order("$A$", "buy", 200)
    assert history(other) == history(original)


def test_a_file_that_is_no_saved_exchange_is_refused(tmp_path):
    traded().save(tmp_path / "whole")
    whole = (tmp_path / "whole").read_bytes()
    later = gzip.decompress(whole).replace(b'"montage_exchange":1', b'"montage_exchange":9')
    for content in (b"", b"text", whole[:-9], gzip.compress(b"[]"), gzip.compress(later)):
        (tmp_path / "other").write_bytes(content)
        with pytest.raises(ValueError, match=r"other.*(damaged|cannot read it)"):
            Exchange.load(tmp_path / "other")


def test_a_bad_start_is_refused():
    with pytest.raises(MontageError, match="start needs a time zone"):
        Exchange("2027-01-05T10:00:00")


def test_frames():
    exchange = traded()
    trade = exchange.frame("executions").iloc[0]
    assert (trade.price, trade.quantity, trade.buyer, trade.seller) == (20.01, 100, "BOB", "ALICE")
    assert trade.time.isoformat() == "2027-01-05T15:00:10+00:00"
    assert exchange.frame("executions", exact=True).price[0] == Decimal("20.01")
    assert list(exchange.frame("orders").status) == ["open", "open", "filled"]
    assert exchange.frame("positions").quantity.sum() == 0
    assert exchange.frame("book", "$A$").values.tolist() == [
        ["$A$", "buy", 19.99, 50],
        ["$A$", "sell", 20.01, 100],
    ]
    exchange.frame("audit").detail.dropna().iloc[-1]["changed"] = True
    assert history(exchange) == history(traded())
    for name in FRAMES:
        empty = Exchange().frame(name)
        assert list(empty.columns) == list(exchange.frame(name).columns)
        assert empty.empty or name == "audit"
    with pytest.raises(ValueError, match="choose from executions"):
        exchange.frame("fills")
    with pytest.raises(MontageError, match="unknown_symbol"):
        exchange.frame("orders", "NOPE")


def test_fractions_in_a_frame():
    exchange = Exchange()
    exchange.operator.add_symbol("BTC/USD", quantity_step="0.001")
    exchange.participant("ALICE").order("BTC/USD", "buy", "0.125", 60_000)
    assert exchange.frame("orders").quantity[0] == 0.125


def test_reports():
    exchange = traded()
    fees = exchange.report("fees", start="2027-01-05", participant="BOB")
    assert [row["participant"] for row in fees] == ["BOB"]
    assert exchange.report("auctions")[0]["month"] == "2027-01"
    assert history(exchange) == history(traded())
    with pytest.raises(MontageError, match="colour is not a known field"):
        exchange.report("fees", colour="red")


def drawn(exchange, kind):
    axes = exchange.plot(kind, ax=Figure().subplots())
    axes.figure.draw_without_rendering()
    return axes


def test_plots():
    exchange = traded()
    price = drawn(exchange, "price")
    assert [line.get_ydata()[-1] for line in price.lines] == [19.99, 20.01]
    assert price.collections[0].get_offsets()[:, 1].tolist() == [20.01]
    assert drawn(exchange, "depth").lines[1].get_xydata().tolist() == [[20.01, 0], [20.01, 100]]
    sizes = drawn(exchange, "heatmap").collections[0].get_array()
    assert [column.compressed().tolist() for column in sizes.T[:2]] == [[50, 200], [50, 100]]
    exchange.operator.add_symbol("EMPTY")
    with pytest.raises(ValueError, match="name a symbol"):
        exchange.plot()
    for kind in ("price", "depth", "heatmap"):
        exchange.plot(kind, "EMPTY", ax=Figure().subplots()).figure.draw_without_rendering()


def test_a_plot_shows_the_present_book_though_the_clock_has_not_moved():
    exchange = Exchange()
    exchange.operator.add_symbol("X")
    for seconds in (0, 5):
        exchange.advance(seconds)
        exchange.participant("ANN").order("X", "buy", 100, 20 + seconds)
        *_, begins, ends = exchange.plot(ax=Figure().subplots()).lines[0].get_xdata()
        assert begins == exchange.now < ends


def test_results_print_as_tables_in_which_text_stays_text():
    exchange = traded()
    alice = exchange.participant("ALICE")
    order = alice.order("$A$", "sell", 10, client_order_id="<script>")
    listed = alice.orders()
    for shown in (order, listed):
        assert "&lt;script&gt;" in shown._repr_html_() and "<script>" not in shown._repr_html_()
    assert "peg_cap" not in order._repr_html_() and "self_trade" in order._repr_html_()
    assert len(list(listed)) == 3
    assert "<td>50</td><td>19.99</td><td>20.01</td><td>100</td>" in alice.book("$A$")._repr_html_()
    assert "<td>SIZE</td>" in alice.montage("$A$")._repr_html_()
    assert "<td>standard</td>" in exchange._repr_html_()


def test_a_stream_waits_for_another_thread_and_never_for_its_own():
    exchange = traded()
    with exchange.participant("ALICE").stream() as stream:
        stream.subscribe("trades", "$A$")
        assert list(stream) == []
        heard = []
        bot = threading.Thread(target=lambda: heard.append(stream.receive()["quantity"]))
        bot.start()
        exchange.participant("BOB").order("$A$", "buy", 7)
        bot.join(30)
    assert heard == [7]
