"""Alembic revisions of the database schema."""

# The newest revision. A database that has it opens without loading Alembic.
HEAD = "0003"
