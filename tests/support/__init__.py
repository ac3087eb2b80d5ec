"""Fixtures and models that the tests share."""
