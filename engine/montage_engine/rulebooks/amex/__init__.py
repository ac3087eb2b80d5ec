"""The American Stock Exchange's options market."""
