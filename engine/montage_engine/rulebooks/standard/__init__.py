"""The modern default."""
