"""The state of a venue, and how it is set up, changed, recovered and verified."""
