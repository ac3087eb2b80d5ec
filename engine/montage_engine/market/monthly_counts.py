"""What a firm's fee tiers depend on."""

from montage_engine.day.calendar import local


class MonthlyCounts:
    """A firm's executed orders this month, across all symbols."""

    def __init__(self) -> None:
        self.month = ""
        self.small_orders = 0
        self.liability_orders = 0

    def roll(self, now: int) -> None:
        month = local(now).strftime("%Y-%m")
        if month != self.month:
            self.month, self.small_orders, self.liability_orders = month, 0, 0
