import os
from collections import Counter
from datetime import date, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from montage_engine import DOLLAR, Engine, Execution, Terms, moment
from montage_engine import commands as c
from support.random_day import play_days
from support.random_flow import SYMBOL
from support.special_days import OptionsDay

SEEDS = int(os.environ.get("MONTAGE_TEST_SEEDS", "60")) // 10
CENT, NICKEL = DOLLAR // 100, DOLLAR // 20
EARLY, OPEN = (moment(date(2027, 1, 5), at) for at in (time(9), time(9, 30)))
MAKERS = [f"MM{number}" for number in range(8)]


def venue(rulebook, now=OPEN, **rules):
    engine = Engine()
    engine.apply(c.AddSymbol("X", rulebook, NICKEL, rules), now)
    for name in MAKERS:
        engine.apply(c.AddParticipant(name, "market_maker"), now)
    for name in ("OE1", "OE2"):
        engine.apply(c.AddParticipant(name, "order_entry"), now)
    return engine


def fills(events):
    trades = (event for event in events if isinstance(event, Execution))
    return [(trade.resting.order.owner.id, trade.quantity) for trade in trades]


@given(
    st.sampled_from(["ise", "standard"]),
    st.lists(st.integers(1, 200), min_size=1, max_size=8),
    st.integers(0, 30),
    st.integers(1, 900),
    st.booleans(),
)
def test_an_allocation_hands_out_exactly_the_traded_quantity(
    rulebook, sizes, customer, wanted, prefers
):
    is_ise = rulebook == "ise"
    engine = venue(rulebook) if is_ise else venue(rulebook, allocation="pro_rata")
    for maker, size in zip(MAKERS, sizes, strict=False):
        engine.apply(c.NewQuote(maker, "X", c.QuoteSide(DOLLAR, size)), OPEN)
    if customer and is_ise:
        engine.apply(c.NewOrder("OE1", "X", "buy", customer, DOLLAR), OPEN)
    terms = Terms(preferenced_to="MM0" if prefers and is_ise else None)
    found = fills(engine.apply(c.NewOrder("OE2", "X", "sell", wanted, terms=terms), OPEN))
    got = Counter(dict(found))
    assert len(got) == len(found)
    assert got["OE1"] == (min(customer, wanted) if is_ise else 0)
    left = min(wanted - got.pop("OE1", 0), sum(sizes))
    assert got.total() == left
    sharing = dict(zip(MAKERS, sizes, strict=False))
    if terms.preferenced_to:
        promised = max(left * sizes[0] // sum(sizes), left * (60 if len(sizes) == 2 else 40) // 100)
        assert min(promised, sizes[0]) <= got["MM0"] <= min(promised + 1, sharing.pop("MM0"))
        left -= got["MM0"]
    extras = [got[maker] - left * size // sum(sharing.values()) for maker, size in sharing.items()]
    assert set(extras) <= {0, 1} and extras == sorted(extras, reverse=True)


@given(
    st.lists(st.integers(0, 5000), min_size=1, max_size=8),
    st.integers(1, 3),
    st.integers(1, 12),
    st.randoms(use_true_random=False),
)
def test_a_revolution_gives_each_maker_exactly_its_spokes(volumes, spoke_size, wedge, chance):
    engine = venue("raes", wheel="spokes", spoke_size=spoke_size, wedge=wedge)
    engine.apply(c.NewQuote("MM0", "X", c.QuoteSide(DOLLAR, 1)), OPEN)
    due = Counter()
    for maker, volume in zip(MAKERS, volumes, strict=False):
        engine.apply(c.ReportFloorVolume(maker, "X", volume), OPEN)
        engine.apply(c.JoinWheel(maker, "X"), OPEN)
        percent, rest = divmod(100 * volume, sum(volumes) or 1)
        due[maker] = max(1, percent + (rest > 0 and 2 * rest >= sum(volumes))) * spoke_size
    engine.apply(c.CloseReview("X"), OPEN)
    for _ in range(2):
        got = Counter()
        while left := due.total() - got.total():
            order = c.NewOrder("OE1", "X", "sell", min(left, chance.randint(1, 20)))
            for maker, quantity in fills(engine.apply(order, OPEN)):
                assert quantity <= wedge * spoke_size
                got[maker] += quantity
        assert got == due


ORDERS = st.lists(st.tuples(st.booleans(), st.integers(1, 6), st.integers(0, 6)), max_size=12)


@given(ORDERS, st.integers(0, 7))
def test_the_call_price_agrees_with_a_search_of_every_price(orders, last):
    """A price of 0 is a market order, and a last price of 0 is none."""
    yesterday = moment(date(2027, 1, 4), time(10))
    engine = venue("ise", yesterday)
    for side in ("buy", "sell") * bool(last):
        engine.apply(c.NewOrder("OE1", "X", side, 1, last * NICKEL), yesterday)
    engine.apply(c.Tick(), EARLY)
    for is_buy, size, ticks in orders:
        engine.apply(
            c.NewOrder("OE1", "X", "buy" if is_buy else "sell", size, ticks * NICKEL), EARLY
        )

    def trade_at(price):
        buys = sum(size for is_buy, size, at in orders if is_buy and (not at or at >= price))
        sells = sum(size for is_buy, size, at in orders if not is_buy and at <= price)
        return (-min(buys, sells), abs(buys - sells)), buys - sells

    results = {at: trade_at(at) for at in {last, *(at for _, _, at in orders)} - {0}}
    best = min((rank for rank, _ in results.values()), default=(0, 0))
    tied = {at: left_over for at, (rank, left_over) in results.items() if rank == best}
    volume, price = best[0], min(tied, key=lambda at: (abs(at - last), at), default=0)
    if tied and all(left_over > 0 for left_over in tied.values()):
        price = max(tied)
    if tied and all(left_over < 0 for left_over in tied.values()):
        price = min(tied)
    status = engine.listings["X"].status()
    assert status["indicative_quantity"] == -volume
    assert status["indicative_price"] == (f"{price / 20:.2f}" if volume else None)
    called = [e for e in engine.apply(c.Tick(), OPEN) if getattr(e, "basis", "") == "call"]
    assert sum(trade.quantity for trade in called) == -volume
    assert {trade.price for trade in called} <= {price * NICKEL}
    assert not engine.listings["X"].book.is_locked


DAYS = [
    ("box", {}),
    ("ise", {}),
    ("amex", {"specialist": "MMA"}),
    *(("raes", {"wheel": wheel}) for wheel in ("entire_order", "variable", "spokes")),
]


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize(("rulebook", "rules"), DAYS, ids=str)
def test_options_days(seed, rulebook, rules):
    bases = Counter()
    for engine, events in play_days(seed, rulebook, OptionsDay, rules):
        listing = engine.listings[SYMBOL]
        for trade in (event for event in events if isinstance(event, Execution)):
            bases[trade.basis] += 1
            # An auction's guarantee stands even if the away market moves past it.
            if rulebook == "box" and trade.basis != "auction":
                assert -listing.book.bids.away_key <= trade.price <= listing.book.asks.away_key
        if rulebook == "box" and listing.phase.trades:
            assert listing.book.bids.displayed.best.key + listing.book.asks.away_key > 0
            assert listing.book.asks.displayed.best.key + listing.book.bids.away_key > 0
    assert not listing.book.held
    own_basis = {"box": "auction", "ise": "pro_rata", "amex": "displayed", "raes": "wheel"}
    assert bases[own_basis[rulebook]]
