"""A database's address: a SQLite file, or anything that libpq takes."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Final
from urllib.parse import quote, urlencode

import psycopg
import sqlalchemy as sa
from psycopg import pq
from psycopg.conninfo import conninfo_to_dict

from montage.errors import FatalError

# libpq's keywords, and their values.
Parameters = dict[str, str]

_SCHEME: Final = re.compile(r"\s*([A-Za-z][\w:]*?)(\+\w+)?://")
_POSTGRES: Final = ("postgres", "postgresql")


def read_address(address: str) -> Path | Parameters:
    """No error repeats the address, which may hold a password."""
    if scheme := _SCHEME.match(address):
        backend, rest = scheme[1].lower(), address[scheme.end() :].strip()
        if backend in _POSTGRES:
            return _read_url(f"postgresql://{rest}")
        if backend != "sqlite":
            raise FatalError(f"the database must be postgresql:// or sqlite:///, not {backend}://")
        with suppress(sa.exc.ArgumentError, ValueError):
            return _sqlite_file(sa.make_url(f"sqlite://{rest}").database or "")
    elif _has_keywords(address):
        try:
            return _read_as_libpq(address)
        except psycopg.ProgrammingError:
            raise FatalError(
                "the database has a keyword that libpq does not know, or a value with a space in "
                "it and no quotes; write it as host=h dbname=d password='a b'"
            ) from None
    elif "://" not in address and not re.match(r"\s*postgres(ql)?:|[^/]*:.*@", address):
        return _sqlite_file(address)
    raise _not_a_url()


def as_url(parameters: Parameters) -> str:
    """One that reaches the same database, with every secret left out."""
    rest = {n: value for n, value in parameters.items() if not re.search("password|secret|_key", n)}
    user, name, place = quote(rest.pop("user", ""), ""), quote(rest.pop("dbname", ""), ""), ""
    if re.fullmatch(r"[\w.-]+", rest.get("host", "")):
        place = ":".join(rest.pop(each) for each in ("host", "port") if each in rest)
    query = urlencode(rest, safe="/,:", quote_via=quote)
    return f"postgresql://{user}{'@' if user else ''}{place}/{name}{'?' if query else ''}{query}"


def _has_keywords(address: str) -> bool:
    # With ODBC's, so that such a string is refused and does not become a file.
    known = {"server", "database", "pwd", "uid", "source"}
    known.update(option.keyword.decode() for option in pq.Conninfo.get_defaults())
    return not known.isdisjoint(re.findall(r"(?:^|[\s;])(\w+)\s*=", address.lower()))


def _read_as_libpq(address: str) -> Parameters:
    return {name: str(value) for name, value in conninfo_to_dict(address).items()}


def _read_url(url: str) -> Parameters:
    """As libpq does, but for the spellings that only SQLAlchemy has."""
    with suppress(psycopg.ProgrammingError, UnicodeError):
        found = _read_as_libpq(url)
        # A bare / or @ in a password makes libpq take the rest of it for the host or the name.
        is_whole = re.fullmatch(r"[\d,]*", found.get("port", "")) and not re.match(
            r"postgresql://[^/@?]*:[^@?]*[/@][^?]*@", url
        )
        if is_whole and not re.search(r"[?&](host=[^&]*(&host=|:\d+(&|$))|options=[^&]*\+)", url):
            return found
    try:
        parsed = sa.make_url(url).set(drivername="postgresql+psycopg")
        _, given = parsed.get_dialect()().create_connect_args(parsed)
    except (sa.exc.ArgumentError, ValueError):
        raise _not_a_url() from None
    if "@" in (parsed.host or ""):
        raise FatalError("the database's password has an @ in it; write that as %40")
    return {name: str(value) for name, value in given.items() if name != "context"}


def _not_a_url() -> FatalError:
    return FatalError("the database is not a URL such as postgresql://user@host/name")


def _sqlite_file(name: str) -> Path:
    if name in ("", ":memory:"):
        raise FatalError("an in-memory database would lose orders; give SQLite a file")
    # One file must have one name, or two writers could each take a lock of their own.
    return Path(name).expanduser().resolve()
