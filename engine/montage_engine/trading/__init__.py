"""What happens to orders: they enter, trade at the gate, wait, open, and end."""
