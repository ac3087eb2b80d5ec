"""A venue's addresses, and which of them to try."""

from collections.abc import Sequence

Urls = str | Sequence[str]


class Addresses:
    def __init__(self, urls: Urls) -> None:
        given = urls.split(",") if isinstance(urls, str) else urls
        self.urls = [url.strip().rstrip("/") for url in given]
        for url in self.urls or [""]:
            if not url.startswith(("http://", "https://")):
                raise ValueError(
                    f"the venue's URL must start with http:// or https://, not {url!r}"
                )
        self.has_several = len(self.urls) > 1

    @property
    def current(self) -> str:
        return self.urls[0]

    def pass_over(self, url: str) -> None:
        """Calls that fail together move on by one address, not by one each."""
        urls = self.urls
        if urls[0] == url:
            self.urls = [*urls[1:], url]
