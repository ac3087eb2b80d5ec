"""API keys. They are random and long, so a fast hash is enough to store them by."""

import hashlib
import hmac
import secrets


def new_key() -> str:
    return f"mk_{secrets.token_hex(24)}"


def hash_key(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def signing_secret(key: str, salt: str) -> str:
    """A request has only the key, and the database only the salt, so neither alone can sign."""
    return hmac.new(salt.encode(), key.encode(), hashlib.sha256).hexdigest()
