"""The `montage` command."""
