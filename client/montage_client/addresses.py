"""A venue's addresses, and which of them to try."""

import ipaddress
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import urlsplit

Urls = str | Sequence[str]


def is_loopback(url: str) -> bool:
    try:
        host = (urlsplit(url).hostname or "").removesuffix(".")
        if host == "localhost" or host.endswith(".localhost"):
            return True
        address = ipaddress.ip_address(host)
    except ValueError:
        return False
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_loopback or address.is_unspecified


def unproxied(urls: Sequence[str], transport: Callable[..., object]) -> dict[str, Any]:
    """Arguments for an httpx client, so that no proxy is given a key that is for this machine."""
    local = [url for url in urls if is_loopback(url)]
    if len(local) == len(urls):
        # Loading the certificates takes longer than many requests, and plain HTTP needs none.
        return {"transport": transport(verify=any(url.startswith("https:") for url in urls))}
    return {"mounts": {f"all://{urlsplit(url).netloc.rpartition('@')[2]}": None for url in local}}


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
