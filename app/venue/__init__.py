"""The running venue: one writer, its feeds and its recovery."""
