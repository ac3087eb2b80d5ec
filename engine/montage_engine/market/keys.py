"""Who holds which API key. The engine keeps the hashes so that they are journaled."""


class Keys:
    def __init__(self) -> None:
        self.hashes: dict[str, str] = {}
        self._holders: dict[str, str] = {}

    def assign(self, holder: str, key_hash: str | None) -> None:
        if holder in self.hashes:
            del self._holders[self.hashes.pop(holder)]
        if key_hash is not None:
            self.hashes[holder] = key_hash
            self._holders[key_hash] = holder

    def holder(self, key_hash: str) -> str | None:
        return self._holders.get(key_hash)


class SigningKeys:
    """Each participant's one key for signed requests, and the salt that its secret is made with."""

    def __init__(self) -> None:
        self._keys = Keys()
        self._salts: dict[str, str] = {}

    def assign(self, holder: str, key_hash: str, salt: str) -> None:
        self._keys.assign(holder, key_hash)
        self._salts[holder] = salt

    def revoke(self, holder: str) -> None:
        self._keys.assign(holder, None)
        self._salts.pop(holder, None)

    def holder(self, key_hash: str) -> str | None:
        return self._keys.holder(key_hash)

    def salt_of(self, holder: str) -> str:
        return self._salts[holder]

    def save(self) -> dict[str, list[str]]:
        return {name: [hashed, self._salts[name]] for name, hashed in self._keys.hashes.items()}
