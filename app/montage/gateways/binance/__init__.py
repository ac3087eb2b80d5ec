"""Binance's Spot API, under /binance. It only translates: every rule is the engine's."""
