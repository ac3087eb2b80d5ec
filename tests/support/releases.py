"""What a release promised: the answers of its stored venue, and its public names."""

import dataclasses
import inspect
import json
import lzma
import sqlite3
from contextlib import closing
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import get_args

import psycopg
import typer.main

import montage_client
from montage.cli.main import cli
from montage.feeds.channels import Channel
from montage.gateways.http.statuses import STATUS_BY_CODE
from montage.settings import Settings
from montage_engine import RULEBOOKS

PUBLIC_MODULES = (
    *("montage_client", "montage", "montage.agents", "montage.environments"),
    *("montage.rulebooks", "montage.simulation", "montage.testing"),
)
FOLDER = Path(__file__).parents[1] / "releases"
LISTS = "symbols participants orders orders?status=open orders?status=held executions audit alerts"
LISTS += " positions inbox makers"


def save(path, content):
    text = content if isinstance(content, str) else json.dumps(content)
    path.write_bytes(lzma.compress(text.encode()))


def load(path):
    text = lzma.decompress(path.read_bytes()).decode()
    return json.loads(text) if ".json" in path.suffixes else text


def keys_of(firms):
    return {name: f"stored-key-of-{name}" for name in firms}


def answers(venue):
    found = {name: venue.items("operator", f"/v1/{name}") for name in LISTS.split()}
    for symbol in (each["symbol"] for each in found["symbols"]):
        for view in ("book", "montage", "statistics"):
            found[f"{symbol} {view}"] = venue.get(None, f"/v1/symbols/{symbol}/{view}")
    for firm in venue.keys.keys() - {"operator"}:
        found[f"{firm} quotes"] = venue.items(firm, "/v1/quotes")
        found[f"{firm} borrow lists"] = venue.get(firm, "/v1/borrow-lists")
    for name in ("fees", "clearing"):
        found[name] = venue.get("operator", f"/v1/reports/{name}")
    found["wheel"] = venue.get("operator", "/v1/wheels/RAES")
    return found


def restore(release, database):
    if database.startswith("sqlite"):
        with closing(sqlite3.connect(database.removeprefix("sqlite:///"))) as connection:
            connection.executescript(load(FOLDER / release / "sqlite.sql.xz"))
    else:
        with psycopg.connect(database) as connection:
            connection.execute(load(FOLDER / release / "postgres.sql.xz"))


def known_then(now, then):
    """`now`, without the fields that have been added since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {name: known_then(now[name], then[name]) for name in then if name in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [known_then(*pair) for pair in zip(now, then, strict=True)]
    return now


def surface(document):
    """One line for each thing that a program may rely on."""
    return {*_routes(document), *_python(), *_command_line(), *_names()}


def _routes(document):
    for name, schema in document["components"]["schemas"].items():
        yield from _fields(f"schema {name}", schema)
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            for each in operation.get("parameters", []):
                yield f"{route} ?{each['name']}{_mark(not each['required'])}"
            for content in operation.get("requestBody", {}).get("content", {}).values():
                yield from _fields(f"{route} body", content["schema"])
            for status, response in operation["responses"].items():
                for content in response.get("content", {}).values() if status < "300" else ():
                    yield f"{route} {status} {_kinds(content['schema'])}"


def _fields(place, schema):
    for name, field in schema.get("properties", {}).items():
        for kind in _kinds(field).split():
            yield f"{place}.{name}{_mark(name not in schema.get('required', []))} {kind}"
    yield from (f"{place} {value}" for value in schema.get("enum", []))


def _kinds(schema):
    if options := schema.get("anyOf", schema.get("oneOf")):
        return " ".join(map(_kinds, options))
    if "prefixItems" in schema:
        choices = product(*(_kinds(each).split() for each in schema["prefixItems"]))
        return " ".join(f"({','.join(each)})" for each in choices)
    if "items" in schema:
        return " ".join(f"[{kind}]" for kind in _kinds(schema["items"]).split())
    named = schema.get("$ref", "").rpartition("/")[2] or schema.get("const")
    kinds = schema.get("enum") or named or schema.get("type", "any")
    return " ".join(map(str, kinds)) if isinstance(kinds, list) else str(kinds)


def _mark(is_optional):
    return "?" * is_optional


def _python():
    for name, thing in _public_names():
        yield f"python {name}"
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        annotated = {*getattr(thing, "__annotations__", ()), *(each.name for each in fields)}
        yield from (f"python {name}.{field}" for field in annotated if field[0] != "_")
        own = [each for each in getattr(thing, "__mro__", [thing]) if _is_ours(each)]
        members = {name: value for each in reversed(own) for name, value in vars(each).items()}
        for member, value in members.items():
            if member[0] != "_" or (member == "__init__" and not fields):
                yield f"python {name}.{member}"
                if inspect.isfunction(value):
                    yield from _arguments(f"python {name}.{member}", value)


def _public_names():
    for module in map(import_module, PUBLIC_MODULES):
        prefix = "" if module is montage_client else f"{module.__name__}."
        yield from ((prefix + name, getattr(module, name)) for name in module.__all__)


def _is_ours(thing):
    return thing.__module__.startswith("montage")


def _arguments(place, function):
    for number, each in enumerate(list(inspect.signature(function).parameters.values())[1:], 1):
        position = f"{number}: " * (each.kind is each.POSITIONAL_OR_KEYWORD)
        yield f"{place}({position}{each.name}{_mark(each.default is not each.empty)})"


def _command_line():
    for name, command in typer.main.get_command(cli).commands.items():
        yield from (f"montage {name} {flag}" for each in command.params for flag in each.opts)


def _names():
    yield from (f"setting {name}" for name in Settings.model_fields)
    yield from (f"channel {name}" for name in get_args(Channel))
    yield from (f"error {code} {status}" for code, status in STATUS_BY_CODE.items())
    for name, rulebook in RULEBOOKS.items():
        yield from (f"rule {name} {parameter}" for parameter in rulebook.parameters())
