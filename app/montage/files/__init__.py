"""The one reader of the files that users bring: their bytes, their tables, their cells."""
