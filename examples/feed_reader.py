"""Keeps a checked copy of a book, and prints the best prices and each trade. It needs no key.

python examples/feed_reader.py ACME
"""

import asyncio
import os
import sys

from montage_client import AsyncStream


async def main(symbol):
    async with AsyncStream(os.environ.get("MONTAGE_URL", "http://127.0.0.1:8000")) as stream:
        await stream.subscribe("trades", symbol)
        await stream.subscribe("book", symbol)
        shown = None
        async for message in stream:
            if message["type"] == "trade":
                print(f"traded {message['quantity']} at {message['price']}", flush=True)
            elif book := stream.books.get(symbol):
                best = [str(side[0][0]) if side else "none" for side in (book.bids, book.asks)]
                if best != shown:
                    print("bid {}, ask {}".format(*best), flush=True)
                    shown = best


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1] if sys.argv[1:] else "ACME"))
