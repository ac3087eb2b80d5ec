"""What every gateway needs, in no protocol's spelling."""
