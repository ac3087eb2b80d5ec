"""A test's own server."""

from montage.library.controls import Controls
from montage_client import Client


class Venue(Controls):
    """It has `operator`, `participant`, `advance` and `now`, as an `Exchange` does.

    For a program that connects by itself there are `url`, `operator_key`, and in `keys` the API key
    of each participant that `participant` has added.
    """

    def __init__(self, url: str, operator_key: str) -> None:
        self.url = url
        self.operator_key = operator_key
        self.keys: dict[str, str] = {}
        self.operator = Client(url, operator_key)
        self._clients = [self.operator]

    def __repr__(self) -> str:
        return f"<montage.testing.Venue at {self.url}>"

    def _client(self, id: str, new_key: str | None) -> Client | None:
        if new_key is not None:
            self.keys[id] = new_key
        if id not in self.keys:
            return None
        self._clients.append(Client(self.url, self.keys[id]))
        return self._clients[-1]

    def _close(self) -> None:
        for client in self._clients:
            client.close()
