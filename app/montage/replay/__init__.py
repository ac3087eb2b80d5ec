"""Real Nasdaq order flow, played through the engine or a live venue."""
