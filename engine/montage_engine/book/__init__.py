"""What rests in one symbol, and in what order. Nothing here decides to trade."""
