"""Orders in queues. It knows no rulebook, clock, inbox or money."""
