"""Who may use the engine and when: the queue, leading and following, and snapshots."""
