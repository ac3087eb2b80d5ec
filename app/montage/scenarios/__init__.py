"""Plays the manual's `scenario` examples, and users' own, with no server."""
