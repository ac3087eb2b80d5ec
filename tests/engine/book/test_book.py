"""A book alone: no market, rulebook or clock."""

from itertools import count

from montage_engine.book import display
from montage_engine.book.book import Book
from montage_engine.book.defaults import TermDefaults
from montage_engine.book.order import Order
from montage_engine.book.owner import Owner
from montage_engine.matching.allocation import Allocation
from montage_engine.matching.call import Call, Reference
from montage_engine.matching.screen import Screen
from montage_engine.matching.sweep import Sweep
from montage_engine.matching.uncross import Uncross
from montage_engine.values.terms import Terms

IDS = count(1)


def order(book, side, quantity, price, **terms):
    number = next(IDS)
    owner = Owner(f"FIRM{number}", "order_entry")
    return Order(number, None, owner, book, side, quantity, price, Terms(**terms), 0)


def add(book, side, quantity, price, **terms):
    book.add(added := order(book, side, quantity, price, **terms))
    return added


def queue(side):
    return [slot.order for level in side.displayed.occupied() for slot in level.slots()]


def test_orders_queue_by_price_and_then_time():
    book = Book("X", 1)
    first, worse, second, best = (add(book, "buy", 100, price) for price in (20, 19, 20, 21))
    assert queue(book.bids) == [best, first, second, worse]
    book.lift(best)
    assert (book.bids.best_displayed(), display.size_at(book.bids, 20)) == (20, 200)


def test_an_order_that_has_waited_takes_its_old_place():
    book = Book("X", 1)
    first, second = add(book, "sell", 100, 20), add(book, "sell", 100, 20)
    place = first.place
    book.lift(first)
    book.begin_wait(first, "answer", place)
    assert (queue(book.asks), book.waiting("answer")) == ([second], [first])
    assert book.orders() == [first, second]
    book.end_wait(first)
    book.add(first, place)
    assert queue(book.asks) == [first, second]


def test_a_refresh_keeps_its_place_only_if_the_defaults_say_so():
    for keeps in (False, True):
        book = Book("X", 1, TermDefaults(refresh_size=300, refresh_keeps_priority=keeps))
        reserve, plain = add(book, "buy", 900, 20, display_quantity=100), add(book, "buy", 100, 20)
        book.bids.use_up(reserve, 100)
        book.refresh(reserve)
        assert reserve.shown == 300
        assert queue(book.bids) == ([reserve, plain] if keeps else [plain, reserve])


def test_plans_need_only_a_book_and_change_nothing():
    book = Book("X", 1)
    reserve, plain = add(book, "sell", 500, 20, display_quantity=100), add(book, "sell", 100, 20)
    incoming = order(book, "buy", 300, 21)
    sweep = Sweep(incoming, 21, 300, Allocation(), Screen()).plan()
    assert [(take.order, take.quantity) for take in sweep.takes] == [(reserve, 200), (plain, 100)]

    book.add(incoming)
    call = Call(book, False, Reference(last_price=20))
    assert (call.price, call.pairs()) == (20, {(incoming, reserve): 200, (incoming, plain): 100})
    pairings = Uncross(book, Screen()).next_pairings()
    assert [(each.older, each.quantity) for each in pairings] == [(reserve, 200), (plain, 100)]
    assert [each.open for each in book.orders()] == [500, 100, 300]
