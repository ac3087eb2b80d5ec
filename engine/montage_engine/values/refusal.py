"""How a check says no."""


class Refusal(Exception):
    """Raised before a command has changed anything. The engine turns it into a `Rejection`."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
