"""The Nasdaq National Market Execution System."""
