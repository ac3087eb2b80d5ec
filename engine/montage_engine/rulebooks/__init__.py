"""One module for each venue's rules."""
