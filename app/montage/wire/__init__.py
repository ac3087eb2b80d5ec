"""How values are spelled on their way in and out."""
