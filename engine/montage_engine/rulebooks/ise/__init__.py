"""The International Securities Exchange."""
