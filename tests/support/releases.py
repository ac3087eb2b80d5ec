"""What a release promised: the answers of its stored venue, and its public names."""

import ast
import dataclasses
import hmac
import inspect
import json
import lzma
import sqlite3
import time
from contextlib import closing
from functools import cache
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import get_args

import psycopg
import typer.main

import montage_client
from montage import pytest_plugin
from montage.cli.main import cli
from montage.crowd import groups, roster
from montage.feeds.channels import Channel
from montage.feeds.subscription import Subscription
from montage.gateways.binance import endpoints
from montage.gateways.fix.dictionary import FILES
from montage.gateways.fix.layouts import ALL_MESSAGES, HEADER
from montage.gateways.http.statuses import STATUS_BY_CODE
from montage.keys import signing_secret
from montage.plugins.loading import Plugins
from montage.sequencing.config_entries import ParticipantEntry
from montage.settings import Settings
from montage.simulation import file
from montage_engine import RULEBOOKS

PUBLIC_MODULES = (
    *("montage_client", "montage", "montage.agents", "montage.environments"),
    *("montage.rulebooks", "montage.simulation", "montage.testing"),
)
# In a wheel their methods show no arguments, and both builds must have the whole surface.
COMPILED = ("montage_engine", "montage.pit")
FILE_MODELS = {
    "setting participants": ParticipantEntry,
    "setting agents": roster._Placement,
    "agent group": groups._Group,
    "simulation file": file._File,
}
FOLDER = Path(__file__).parents[1] / "releases"
LISTS = "symbols participants orders orders?status=open orders?status=held executions audit alerts"
LISTS += " positions inbox makers"
SIGNING_KEY, SALT = "k" * 64, "stored-salt"


def save(path, content):
    text = content if isinstance(content, str) else json.dumps(content)
    path.write_bytes(lzma.compress(text.encode()))


def load(path):
    text = lzma.decompress(path.read_bytes()).decode()
    return json.loads(text) if ".json" in path.suffixes else text


def keys_of(firms):
    return {name: f"stored-key-of-{name}" for name in firms}


def plugin_flags(release, folder):
    stored = FOLDER / release / "plugin.py.xz"
    if not stored.exists():
        return ()
    (folder / "plugin.py").write_text(load(stored))
    return "--plugin", str(folder / "plugin.py")


def signed(venue, method, path):
    """A request to Binance's API, with the stored signing key."""
    route, _, query = path.partition("?")
    query += f"&timestamp={time.time_ns() // 10**6}"
    signature = hmac.new(signing_secret(SIGNING_KEY, SALT).encode(), query.encode(), "sha256")
    url = f"{route}?{query}&signature={signature.hexdigest()}"
    response = venue.http.request(method, url, headers={"X-MBX-APIKEY": SIGNING_KEY})
    assert response.is_success, response.text
    return response.json()


def answer(venue, question):
    """`question` is a verb and its subject, so that a copy says how to ask it again."""
    verb, subject, *more = question.split()
    if verb == "SUBSCRIBE":
        with venue.socket() as socket:
            assert socket.ask("subscribe", channel=subject, symbol=more[0])["ok"]
            return socket.receive()
    if verb == "SIGNED":
        return signed(venue, "GET", subject)
    return {"GET": venue.get, "LIST": venue.items}[verb]("operator", subject)


def answers(venue, questions):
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
    return found | {question: answer(venue, question) for question in questions}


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
    return {*_routes(document), *_python(), *_command_line(), *_gateways(), *_names()}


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
                    yield f"{route} {status} {_kinds(content.get('schema', {}))}"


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
        if inspect.isfunction(thing):
            yield from _arguments(f"python {name}", thing, 0)
            continue
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        annotated = {*getattr(thing, "__annotations__", ()), *(each.name for each in fields)}
        own = [each for each in getattr(thing, "__mro__", [thing]) if _is_ours(each)]
        named = annotated.union(*map(_set_on_self, own))
        yield from (f"python {name}.{field}" for field in named if field[0] != "_")
        members = {name: value for each in reversed(own) for name, value in vars(each).items()}
        for member, value in members.items():
            if member[0] != "_" or (member == "__init__" and not fields):
                yield f"python {name}.{member}"
                if inspect.isfunction(value) and not value.__module__.startswith(COMPILED):
                    yield from _arguments(f"python {name}.{member}", value)


def _public_names():
    for module in map(import_module, PUBLIC_MODULES):
        prefix = "" if module is montage_client else f"{module.__name__}."
        yield from ((prefix + name, getattr(module, name)) for name in module.__all__)


def _set_on_self(kind):
    """From the source, which a compiled class has beside it too."""
    path = Path(import_module(kind.__module__).__file__)
    for node in _parsed(path.with_name(f"{path.name.partition('.')[0]}.py")).body:
        if isinstance(node, ast.ClassDef) and node.name == kind.__name__:
            for each in ast.walk(node):
                is_set = isinstance(each, ast.Attribute) and isinstance(each.ctx, ast.Store)
                if is_set and ast.unparse(each.value) == "self":
                    yield each.attr


@cache
def _parsed(path):
    return ast.parse(path.read_text())


def _is_ours(thing):
    return thing.__module__.startswith("montage")


def _arguments(place, function, first=1):
    parameters = list(inspect.signature(function).parameters.values())
    for number, each in enumerate(parameters[first:], 1):
        position = f"{number}: " * (each.kind is each.POSITIONAL_OR_KEYWORD)
        yield f"{place}({position}{each.name}{_mark(each.default is not each.empty)})"


def _command_line(place="montage", command=None):
    command = command or typer.main.get_command(cli)
    yield place
    for each in command.params:
        yield from (f"{place} {flag}" for flag in (*each.opts, *each.secondary_opts))
    for name, inner in getattr(command, "commands", {}).items():
        yield from _command_line(f"{place} {name}", inner)


def _gateways():
    """What the OpenAPI document leaves out."""
    yield from (f"subscribe {name}" for name in Subscription.model_fields)
    yield from (f"binance {name}" for name in (*endpoints.ROUTES, *endpoints.METHODS))
    yield from (f"GET /v1/fix/{name}" for name in FILES)
    yield from _tags("fix header", HEADER)
    for kind, (_, layout) in ALL_MESSAGES.items():
        yield from _tags(f"fix {kind}", layout)


def _tags(place, layout):
    for tag, use in layout.items():
        yield f"{place} {tag}"
        yield from _tags(f"{place} {tag}", use.members or {})


def _names():
    yield from (f"setting {name}" for name in Settings.model_fields)
    for place, model in FILE_MODELS.items():
        yield from (f"{place} {each.alias or name}" for name, each in model.model_fields.items())
    yield from (f"agent {name}" for name in Plugins(has_installed=False).agents)
    yield from (f"fixture {name}" for name in vars(pytest_plugin) if name.startswith("montage_"))
    yield from (f"channel {name}" for name in get_args(Channel))
    yield from (f"error {code} {status}" for code, status in STATUS_BY_CODE.items())
    for name, rulebook in RULEBOOKS.items():
        yield from (f"rule {name} {parameter}" for parameter in rulebook.parameters())
        yield from (f"feature {name} {feature}" for feature in rulebook.features)
