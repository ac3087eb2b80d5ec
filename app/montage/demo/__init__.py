"""The market that `montage demo` starts with, and the agents that keep it alive."""
