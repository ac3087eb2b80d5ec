"""CBOE's Retail Automatic Execution System."""
