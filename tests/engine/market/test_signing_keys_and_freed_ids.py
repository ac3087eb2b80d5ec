"""Commands that only the Binance gateway sends, and `try_out`."""

import pytest

from montage.journal.formats import decode_snapshot, encode_snapshot
from montage.journal.recorder import Recorder
from montage.recovery.rebuilding import close_replayed_batch, replay_batch
from montage_engine import DOLLAR, Refusal, Rejection, Terms, parse_time, state_hash, try_out
from montage_engine import commands as c
from montage_engine.market.participant import FINISHED_ORDERS_KEPT
from support.servers import START

NOW = parse_time(START)


@pytest.fixture
def recorder():
    recorder = Recorder()
    firms = [c.AddParticipant(name, "order_entry") for name in "AB"]
    assert refusals(recorder, c.AddSymbol("X"), *firms) == []
    return recorder


def refusals(recorder, *commands):
    events = [event for command in commands for event in recorder.apply(command, NOW)]
    return [event.code for event in events if isinstance(event, Rejection)]


def with_its_copies(recorder):
    """Itself, one from its snapshot, and one from its journal."""
    record, replayed = recorder.close_batch().journal, Recorder()
    replay_batch(replayed, record)
    close_replayed_batch(replayed, record)
    saved = encode_snapshot(recorder.batch_id, recorder.snapshot(), is_clean_stop=False)
    found = [recorder, Recorder(decode_snapshot(saved)), replayed]
    assert len({state_hash(each.engine) for each in found}) == 1
    return found


def test_a_signing_key_lasts_until_it_is_replaced_or_revoked(recorder):
    issued = [("A", "old", "s1"), ("A", "a", "s2"), ("B", "b", "s3")]
    assert refusals(recorder, *(c.SetSigningKey(*each) for each in issued)) == []
    refused = c.SetSigningKey("B", "a", "secret"), c.SetSigningKey("C", "c", "secret")
    assert refusals(recorder, *refused) == ["duplicate_key", "unknown_participant"]
    assert "secret" not in repr(recorder.audit)
    for each in with_its_copies(recorder):
        keys = each.engine.signing_keys
        assert [keys.holder(key) for key in ("old", "a", "b")] == [None, "A", "B"]
        assert refusals(each, c.SetKey("A", "rotated"), c.SetKey("B", None)) == []
        assert keys.save() == {"A": ["a", "s2"]} and keys.holder("b") is None


def test_only_a_finished_orders_id_is_freed(recorder):
    order, free = c.NewOrder("A", "X", "buy", 1, DOLLAR, "a"), c.FreeClientOrderId("A", "a")
    assert refusals(recorder, free, order, free) == ["duplicate_client_order_id"]
    assert refusals(recorder, c.Cancel("A", 1), free) == []
    for each in with_its_copies(recorder):
        assert refusals(each, order) == []
        firm = each.engine.participants["A"]
        assert (firm.find(0, "a").id, firm.find(1, None).status) == (2, "canceled")


def test_forgetting_the_first_order_to_have_an_id_leaves_it_with_the_second(recorder):
    first, second = (c.NewOrder("A", "X", "buy", 1, price, "a") for price in (0, DOLLAR))
    assert refusals(recorder, first, c.FreeClientOrderId("A", "a"), second) == []
    for each in with_its_copies(recorder)[:2]:
        for _ in range(FINISHED_ORDERS_KEPT):
            each.engine.apply(c.NewOrder("A", "X", "buy", 1), NOW)
        firm = each.engine.participants["A"]
        assert firm.find(1, None) is None and firm.find(0, "a").id == 2


def test_trying_an_order_out_changes_nothing(recorder):
    limits = c.SetLimits("A", {"max_position": 10})
    assert refusals(recorder, limits, c.NewOrder("B", "X", "sell", 5, DOLLAR)) == []
    engine, before = recorder.engine, state_hash(recorder.engine)
    try_out(engine, c.NewOrder("A", "X", "buy", 5, DOLLAR, "a"))
    try_out(engine, c.NewOrder("A", "X", "buy", 0, 0, None, Terms(quote_quantity=3 * DOLLAR)))
    for quantity, price, code in (1, DOLLAR + 1, "off_tick"), (11, DOLLAR, "limit_exceeded"):
        with pytest.raises(Refusal) as refused:
            try_out(engine, c.NewOrder("A", "X", "buy", quantity, price))
        assert refused.value.code == code
    assert state_hash(engine) == before and engine.apply(c.Tick(), NOW) == []
