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
