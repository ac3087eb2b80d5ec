"""Commands and channels on the WebSocket at /v1/stream."""
