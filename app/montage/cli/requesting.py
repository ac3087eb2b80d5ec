"""Plain HTTP to a venue, for the commands whose calls the client does not have."""

import httpx

from montage_client.addresses import unproxied


def http_client(url: str, key: str, timeout_s: float) -> httpx.Client:
    return httpx.Client(
        base_url=url,
        headers={"Authorization": f"Bearer {key.strip()}"},
        timeout=timeout_s,
        **unproxied([url], httpx.HTTPTransport),
    )
