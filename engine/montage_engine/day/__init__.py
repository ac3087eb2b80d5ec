"""The trading day: its calendar, its phases, and what happens as one gives way to the next."""
