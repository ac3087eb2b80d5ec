"""Nasdaq's SuperMontage."""
