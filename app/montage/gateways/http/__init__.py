"""What the gateways that run over HTTP share."""
