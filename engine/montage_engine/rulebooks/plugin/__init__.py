"""What a user's own rulebook is built on."""
