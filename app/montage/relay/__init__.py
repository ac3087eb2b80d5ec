"""Committed events, published to NATS JetStream."""
