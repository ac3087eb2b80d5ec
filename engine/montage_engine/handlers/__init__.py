"""Each command's checks, and then its effects."""
