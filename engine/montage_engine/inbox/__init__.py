"""What waits for a participant's answer."""
