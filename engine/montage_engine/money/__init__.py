"""What a trade does to each party: its position and its fees. Amounts are in 10^-8."""
