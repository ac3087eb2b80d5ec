"""`montage run`: a file of commands through the engine, with no server."""
