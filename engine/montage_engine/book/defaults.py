"""What a book makes of the terms that an order leaves out."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TermDefaults:
    self_trade: str = "allow"
    preferenced_is_ioc: bool = False
    # What a reserve order shows again. None is as much as it showed at first.
    refresh_size: int | None = None
    refresh_keeps_priority: bool = False
    auto_refresh_size: int = 1000
    # Whether that size holds even for a quote that names its own.
    auto_refresh_size_is_fixed: bool = False
