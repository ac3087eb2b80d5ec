"""Rebuilding a venue from its database, and checking the database against its journal."""
