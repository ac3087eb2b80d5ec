"""What pytest's `montage_venue` gives."""

from montage.testing.venue import Venue

__all__ = ["Venue"]
