from montage_engine import Engine, commands
from montage_engine.market.participant import FINISHED_ORDERS_KEPT


def test_the_latest_are_found_by_id_however_seldom_one_is_asked_for():
    engine = Engine()
    for command in (commands.AddSymbol("X"), commands.AddParticipant("A", "order_entry")):
        engine.apply(command, 1)
    firm = engine.participants["A"]
    for count in (3, FINISHED_ORDERS_KEPT - 2, 5, FINISHED_ORDERS_KEPT + 7):
        for _ in range(count):
            engine.apply(commands.NewOrder("A", "X", "buy", 1), 1)
        last = engine.timeline.last_order_id
        found = [number for number in range(last + 2) if firm.find(number, None) is not None]
        assert found == list(range(max(1, last - FINISHED_ORDERS_KEPT + 1), last + 1))
