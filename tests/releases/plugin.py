"""A user's plug-in. Each copy keeps its own, which must still load in every later release."""

from montage.rulebooks import Allocation, Behaviour, Rulebook


class LargestFirst(Allocation):
    def share(self, quantity, resting):
        for order in sorted(resting, key=lambda each: -each.shown_quantity):
            yield order, quantity


class Tally(Behaviour):
    parameters = {"bump_seconds": 5}  # noqa: RUF012

    def __init__(self):
        self.prices = []

    def delay(self, order):
        return self.parameter("bump_seconds") if order.price is None else 0

    def on_fill(self, fill):
        self.prices.append(fill.price)
        self.set_timer("forget", 60)

    def on_timer(self, name):
        self.prices.clear()


RULEBOOKS = [Rulebook("tally", base="standard", allocation=LargestFirst, behaviours=[Tally])]
