"""`montage report`: from a database, with the venue running or not, or from a venue by REST."""

import sys
from collections.abc import Iterator
from pathlib import Path

import httpx
from pydantic import ValidationError

from montage.cli.requesting import http_client
from montage.cli.stored_history import stored_history
from montage.errors import FatalError
from montage.reports.catalog import REPORTS, Format, open_report
from montage.reports.scope import Filters
from montage.store.database import Database
from montage.wire.decoding import invalid_request
from montage_engine import OPERATOR


def check_name(name: str) -> None:
    if name not in REPORTS:
        raise FatalError(f"there is no report {name!r}; choose from {', '.join(REPORTS)}")


def from_database(
    database: Database, name: str, filters: dict[str, str], form: Format
) -> Iterator[bytes]:
    with stored_history(database) as history:
        try:
            yield from open_report(history, name, OPERATOR, Filters.model_validate(filters), form)
        except ValidationError as error:
            raise FatalError(invalid_request(error.errors()).message) from None


def from_venue(
    url: str, key: str, name: str, filters: dict[str, str], form: Format
) -> Iterator[bytes]:
    path, query = f"/v1/reports/{name}", {**filters, "format": form}
    try:
        with http_client(url, key, 600) as http, http.stream("GET", path, params=query) as response:
            if not response.is_success:
                response.read()
                raise FatalError(response.json()["error"]["message"])
            yield from response.iter_bytes()
    except (httpx.HTTPError, httpx.InvalidURL, ValueError, KeyError) as error:
        raise FatalError(f"cannot get the whole report from {url}: {error}") from None


def write(chunks: Iterator[bytes], output: Path | None) -> None:
    """A file appears only once it is whole."""
    if output is None:
        sys.stdout.buffer.writelines(chunks)
        return
    partial = output.with_name(f"{output.name}.partial")
    try:
        with partial.open("wb") as file:
            file.writelines(chunks)
        partial.replace(output)
    except OSError as error:
        raise FatalError(f"cannot write {output}: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)
