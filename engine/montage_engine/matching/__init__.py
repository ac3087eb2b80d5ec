"""The one matching loop, and what follows a trade."""
