"""`montage import`: sends symbol masters to a running venue, as one import."""

from collections import Counter
from pathlib import Path

import httpx
import msgspec

from montage.cli.printing import print_table
from montage.cli.requesting import http_client
from montage.errors import FatalError
from montage.files.symbol_master import read_symbol_master
from montage.files.table import Hints


def read_rows(paths: list[Path], hints: Hints, action: str | None) -> list[dict[str, object]]:
    return [row for path in paths for row in read_symbol_master(path, hints, action)]


def send_import(
    rows: list[dict[str, object]], url: str, key: str, *, dry_run: bool, as_json: bool
) -> None:
    try:
        with http_client(url, key, 300) as http:
            reply = http.post("/v1/symbol-imports", json={"rows": rows, "dry_run": dry_run}).json()
        if "error" in reply:
            raise FatalError(reply["error"]["message"])
        changes = reply["changes"]
    except (httpx.HTTPError, httpx.InvalidURL, ValueError, KeyError) as error:
        raise FatalError(f"no answer from a venue at {url}: {error}; it is safe to retry") from None
    if as_json:
        print(msgspec.json.encode(reply).decode())
        return
    names = ("row", "symbol", "outcome", "note")
    print_table("Changes", names, ([change[name] for name in names] for change in changes))
    counts = Counter(change["outcome"] for change in changes)
    totals = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.items())
    print(f"A dry run, so nothing has changed: {totals}." if dry_run else f"Imported: {totals}.")
