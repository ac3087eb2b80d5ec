"""Reports made from stored history."""
