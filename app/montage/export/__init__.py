"""`montage export`: one symbol's public order flow for one day, as ITCH 5.0 or LOBSTER."""
