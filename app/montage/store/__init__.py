"""The database: append-only tables, their one writer and their readers."""
