"""A folder for each protocol, which holds only how that protocol spells things."""
