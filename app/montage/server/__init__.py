"""Puts the gateways and the console together, and runs them under uvicorn."""
