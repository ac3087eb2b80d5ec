"""The market that `montage demo` starts with, and the bots that keep it alive."""
