"""Points the clients that were written for Binance at a venue, and at nothing else.

The addresses are read from the client that is installed, so one that it adds later is covered.
"""

import re
from importlib import import_module
from typing import Any, Final

from montage_client.addresses import Addresses

_HOST: Final = re.compile(r"^(http|ws)s?://[^/]+(?:.*/binance(?=/|$))?")


def ccxt_config(
    url: str, api_key: str | None = None, api_secret: str | None = None
) -> dict[str, Any]:
    """The argument for `ccxt.binance` or `ccxt.pro.binance`, with every address replaced."""
    described = import_module("ccxt.pro").binance().describe()
    config = {
        "urls": _moved(described["urls"], Addresses(url).current),
        # ccxt looks up the spot market's own error codes only under Binance's host name.
        "exceptions": {"exact": described["exceptions"]["spot"]["exact"]},
    }
    keys = {"apiKey": api_key, "secret": api_secret}
    return config | {name: key for name, key in keys.items() if key is not None}


def redirect_python_binance(url: str) -> None:
    """Replaces every address in python-binance, for the clients that this process makes next."""
    venue, binance = Addresses(url).current, import_module("binance")
    for kind in (import_module("binance.base_client").BaseClient, binance.BinanceSocketManager):
        for name, value in list(vars(kind).items()):
            if name.endswith("_URL"):
                setattr(kind, name, _moved(value, venue))


def _moved(value: Any, venue: str) -> Any:
    if isinstance(value, dict):
        return {name: _moved(each, venue) for name, each in value.items()}
    if isinstance(value, list):
        return [_moved(each, venue) for each in value]
    if not isinstance(value, str):
        return value
    return _HOST.sub(lambda host: f"{host[1]}{venue.removeprefix('http')}/binance", value)
