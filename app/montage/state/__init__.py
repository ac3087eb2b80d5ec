"""A venue in memory: its engine and recorder, its clock and its calendar."""
