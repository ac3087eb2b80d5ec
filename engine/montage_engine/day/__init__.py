"""Time: the calendar, a day's phases, and timers. It knows no order."""
