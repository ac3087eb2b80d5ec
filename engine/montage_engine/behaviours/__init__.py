"""Rules that only some venues have. A rulebook lists the ones that it uses."""
