import random

from montage_engine.day.timers import NEVER, Timer, Timers


def test_timers_fall_due_by_time_and_then_in_the_order_set():
    chance, timers, expected = random.Random(1), Timers(), {}
    for _ in range(5000):
        timer = Timer(chance.choice(["order_expires", "other"]), "X", "", chance.randrange(100))
        roll = chance.random()
        if roll < 0.6:
            expected.pop(timer, None)
            expected[timer] = chance.randrange(1, 30)
            timers.set(timer, expected[timer])
        elif roll < 0.85:
            expected.pop(timer, None)
            timers.cancel(timer)
        elif expected:
            first = min(expected, key=expected.get)
            assert timers.pop() == first
            del expected[first]
        assert timers.next_due == min(expected.values(), default=NEVER)
    assert [timer for _, timer in timers.pending()] == sorted(expected, key=expected.get)
