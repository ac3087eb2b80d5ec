"""Assets, balances and positions. It knows no order. Amounts are in 10^-8."""
