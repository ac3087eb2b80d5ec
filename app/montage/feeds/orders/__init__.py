"""A symbol's displayed orders, one by one: for the `orders` channel and for `montage export`."""
