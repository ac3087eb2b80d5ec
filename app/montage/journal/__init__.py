"""The rows that commands and their events become, and how they are encoded. No database."""
