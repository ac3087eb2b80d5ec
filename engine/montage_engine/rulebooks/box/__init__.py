"""The Boston Options Exchange."""
