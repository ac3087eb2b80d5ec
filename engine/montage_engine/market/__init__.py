"""The state: listings, participants and the timeline, and what a rulebook fills in."""
