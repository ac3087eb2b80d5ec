"""What WebSockets are sent, from the command that causes it to the socket."""
