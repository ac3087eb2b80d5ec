"""Quotes both sides around the last trade, and leans against its own position.

MONTAGE_KEY=... python examples/market_maker.py ACME 20.00
"""

import os
import sys
from decimal import Decimal

from montage_client import Client, MontageError

SIZE = 500
TICK = Decimal("0.01")
HALF_SPREAD = 2 * TICK


def quote(client, symbol, price):
    held = sum(position.quantity for position in client.positions(symbol))
    middle = price.quantize(TICK) - int(held / SIZE) * TICK  # Long, so sell cheaper.
    bid, ask = middle - HALF_SPREAD, middle + HALF_SPREAD
    try:
        client.quote(symbol, {"price": bid, "size": SIZE}, {"price": ask, "size": SIZE})
        print(f"holding {held}, quoting {bid} to {ask}", flush=True)
    except MontageError as error:
        print(f"refused: {error}", flush=True)


def main(symbol, first_price):
    url = os.environ.get("MONTAGE_URL", "http://127.0.0.1:8000")
    with (
        Client(url, os.environ["MONTAGE_KEY"]) as client,
        # If this program dies, its quote goes with it.
        client.stream(cancel_on_disconnect=True) as stream,
    ):
        stream.subscribe("trades", symbol)
        quote(client, symbol, Decimal(first_price))
        for message in stream:
            if message["type"] == "trade":
                quote(client, symbol, Decimal(message["price"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
