"""The web console: static ES modules, with no build step."""
