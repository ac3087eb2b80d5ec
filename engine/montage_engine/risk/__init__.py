"""What is checked before an order may trade, whatever the rulebook."""
