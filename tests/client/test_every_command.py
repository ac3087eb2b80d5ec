"""Each command has a typed method, and each works in the library and against a real venue."""

import inspect
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from montage.commands.catalog import REQUESTS
from montage_client import Client, Limits, MontageError


@pytest.mark.parametrize("op", REQUESTS)
def test_every_command_has_a_typed_method(op):
    parameters = list(inspect.signature(getattr(Client, op)).parameters.values())[1:]
    assert all(each.annotation is not each.empty for each in parameters)


@pytest.fixture
def operator(either):
    return either.operator


@pytest.fixture
def join(either):
    return either.participant


def sides(bid, ask, size):
    return {"price": bid, "size": size}, {"price": ask, "size": size}


def test_a_symbol_from_listing_to_deletion(operator):
    operator.add_symbol("A/B", name="Bond", coupon=8.5, maturity=date(2030, 1, 1))
    bond = operator.get_symbol("A/B")
    assert (bond.coupon, bond.maturity, bond.quantity_step) == (Decimal("8.5"), date(2030, 1, 1), 1)
    changed = operator.update_symbol("A/B", name=None, rules={"fees": "maker_taker"})
    assert (changed.name, changed.coupon, changed.rules["fees"]) == (None, 8.5, "maker_taker")
    assert operator.set_tick_size("A/B", "0.05")["tick_size"] == "0.05"
    halted = operator.halt("A/B").status["phase"]
    assert operator.resume("A/B").status["phase"] != halted
    operator.halt_venue()
    assert operator.get_symbol("A/B").status["phase"] == halted
    operator.resume_venue()
    assert operator.get_symbol("A/B").status["phase"] != halted
    operator.suspend_pegs(False, "A/B")
    assert operator.rename_symbol("A/B", "C").former_symbols == ["A/B"]
    assert operator.import_symbols([{"symbol": "D"}])[0]["outcome"] == "added"
    operator.delete_symbol("C")
    assert {"C", "D"} & {each.symbol for each in operator.symbols()} == {"D"}


def test_the_clock_and_the_tape(operator, join):
    operator.add_symbol("TAPE")
    now = operator.clock().time
    join("T1").order("TAPE", "sell", 100, 20)
    join("T2").order("TAPE", "buy", 25, 20)
    later = now + timedelta(minutes=1)
    assert operator.set_clock(later).time == later
    assert [(t.quantity, t.time) for t in operator.trades("TAPE")] == [(25, now)]
    (candle,) = operator.candles("TAPE", "5m", start=now.date(), end=later)
    assert (candle.close, candle.volume) == (20, 25)
    assert list(operator.candles("TAPE", start=datetime(2030, 1, 1, tzinfo=UTC))) == []
    day = operator.statistics("TAPE", now.date())
    assert (day.date, day.volume) == (now.date(), 25)


def test_controls_and_keys(operator, join):
    firm = join("FIRM")
    limits = operator.set_limits("FIRM", max_position=0.5, max_order_notional=100).limits
    assert limits == Limits(max_position=Decimal("0.5"), max_order_notional=Decimal(100))
    assert firm.cancel_after(2.5).cancel_at == firm.clock().time + timedelta(seconds=2.5)
    assert firm.cancel_after(0).cancel_at is None
    assert firm.kill().killed and not operator.release_kill("FIRM").killed
    assert operator.kill("FIRM").killed and firm.get_participant("FIRM").killed
    assert [firm.set_borrow_list("easy", ["X"], "Desk")] == operator.borrow_lists("FIRM")
    assert list(operator.alerts(participant="FIRM")) == []
    assert firm.get_participant("FIRM") in operator.participants()
    assert firm.rotate_key().startswith("mk_")
    with pytest.raises(MontageError, match="unauthorized"):
        firm.cancel_after(0)
    assert not operator.revoke_key("FIRM").has_key
    with pytest.raises(MontageError, match="unauthorized"):
        firm.borrow_lists()


def test_a_maker_s_arrangements(operator, join):
    operator.add_symbol("SMALL", "soes")
    maker = join("MAKER", "market_maker")
    assert [maker.quote("SMALL", *sides(20, 21, 1000))] == list(maker.quotes())
    assert maker.accept_preferences("SMALL", ["MAKER"]).accepted_firms == ["MAKER"]
    assert not maker.leave_wheel("SMALL").is_participating
    assert maker.join_wheel("SMALL").is_participating
    assert [operator.set_maker("SMALL", "MAKER", symbols_last_year=300)] == list(maker.makers())
    assert operator.excuse_withdrawal("SMALL", "MAKER", reason="ill").barred_until is None
    with pytest.raises(MontageError) as refused:
        operator.reinstate("SMALL", "MAKER", grounds="system_failure")
    assert refused.value.code not in ("invalid_request", "not_found", "bad_reply")


def test_options(operator, join):
    maker, firm = join("OM", "market_maker"), join("OF")
    operator.add_symbol("CALL", "box")
    maker.quote("CALL", *sides(2, "2.10", 10))
    operator.set_away_market("CALL", "1.90", "2.20")
    assert firm.start_auction("CALL", "buy", 5, "2.09").client_order_id
    assert maker.improve("CALL", 5, "2.07").price == Decimal("2.07")
    operator.add_symbol("PUT", "raes", rules={"wheel": "spokes"})
    maker.join_wheel("PUT")
    operator.report_floor_volume("PUT", "OM", 1400)
    assert operator.close_review("PUT").seats == operator.get_wheel("PUT").seats != []
    operator.set_quote_assist(15)


def test_a_contest(operator):
    assert list(operator.import_participants([{"name": "Zoë"}], deposits={"USD": 1})) == ["ZOE"]
    symbols = [{"symbol": "CUP", "price": 10, "shares": 5}]
    assert operator.create_contest("Cup", 100, symbols).state == "ready"
    assert list(operator.add_entrants([{"name": "Zoë", "email": "z@example.org"}])) == ["ZOE.2"]
    assert (operator.open_round().state, operator.pause_round().state) == ("open", "paused")
    with operator.stream() as stream:
        stream.subscribe("news")
        news = operator.post_news("Rain", "CUP", -12.5)
        assert next(iter(stream))["news_id"] == news.news_id
    assert list(operator.news())[-1] == news
    assert operator.end_round().settlement_prices == {"CUP": "8.75"}
    assert operator.next_round() == operator.contest() and operator.contest().round == 2
