"""API keys. They are random and long, so a fast hash is enough to store them by."""

import hashlib
import secrets


def new_key() -> str:
    return f"mk_{secrets.token_hex(24)}"


def hash_key(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
