"""What connections are sent, from the command that causes it to each one's outbox."""
