"""What the client raises."""


class MontageError(Exception):
    """The venue refused, or could not be reached. `code` is stable; `message` is for people.

    The client's own codes are `unreachable` (nothing was applied), `outcome_unknown` (it may have
    been), `bad_reply` and `closed`.
    """

    def __init__(self, code: str, message: str, status: int | None = None) -> None:
        super().__init__(code, message, status)
        self.code = code
        self.message = message
        self.status = status

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


class BookOutOfSync(Exception):
    """A local book missed an update or failed its checksum. It needs a new snapshot."""
