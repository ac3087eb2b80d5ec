"""Nasdaq's Small Order Execution System."""
