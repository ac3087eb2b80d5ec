"""Users' own rulebooks and agents: finding them, and fitting them to the engine."""
