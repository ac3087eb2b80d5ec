"""One schema and one handler for each command, whichever way it arrives."""
