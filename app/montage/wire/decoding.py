"""Turns bytes into checked requests, or into an error that names the cause."""

import codecs
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, Final, TypeVar

import msgspec
from pydantic import BaseModel, ConfigDict, ValidationError

from montage.errors import ApiError
from montage.wire.fields import NAME_PATTERN, SYMBOL_PATTERN, TEXT_PATTERN

MAX_BODY_BYTES: Final = 1024 * 1024
MAX_DEPTH: Final = 16

_NESTS: Final = frozenset({dict, list})
_DECODER: Final = msgspec.json.Decoder(float_hook=Decimal)
_FAULTS_SHOWN: Final = 5
_CAUSES: Final = {
    "missing": "is required",
    "extra_forbidden": "is not a known field",
    "int_type": "must be a whole number",
    "model_type": "must be an object",
    NAME_PATTERN: "must be letters, digits and . _ : -, and start with a letter or digit",
    SYMBOL_PATTERN: "must be letters, digits and . _ : - $ + = ^ # * ~ /, and start with a letter "
    "or digit, which may follow a $ or ^",
    TEXT_PATTERN: "must not hold a NUL or other control character",
}


class Schema(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")


SchemaT = TypeVar("SchemaT", bound=Schema)


def read_object(raw: bytes | str) -> dict[str, Any]:
    data = raw.encode() if isinstance(raw, str) else raw.removeprefix(codecs.BOM_UTF8)
    try:
        value = _DECODER.decode(data)
    except RecursionError:
        raise _too_deep() from None
    except UnicodeDecodeError:
        raise ApiError("invalid_json", "the JSON is not UTF-8") from None
    except (msgspec.DecodeError, ArithmeticError) as error:
        raise ApiError("invalid_json", _json_fault(error, data)) from None
    if not isinstance(value, dict):
        raise ApiError("invalid_request", "the JSON must be an object")
    if data.count(b"[") + data.count(b"{") > MAX_DEPTH:
        _check_depth(value)
    return value


def _check_depth(value: object) -> None:
    level: list[Any] = [value]
    for _ in range(MAX_DEPTH):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if type(outer) is dict else outer)
            if type(inner) in _NESTS
        ]
        if not level:
            return
    raise _too_deep()


def too_large(most: int) -> ApiError:
    return ApiError("body_too_large", f"the body is larger than {most:,} bytes")


def _too_deep() -> ApiError:
    return ApiError("too_deeply_nested", f"the JSON is nested too deeply: over {MAX_DEPTH} levels")


def validate(schema: type[SchemaT], fields: object) -> SchemaT:
    try:
        checked: SchemaT = schema.__pydantic_validator__.validate_python(fields)
    except ValidationError as error:
        raise invalid_request(error.errors(include_url=False)) from None
    return checked


def invalid_request(faults: Sequence[Mapping[str, Any]]) -> ApiError:
    return ApiError("invalid_request", "; ".join(map(_describe, faults[:_FAULTS_SHOWN])))


def excerpt(value: object) -> str:
    """A user's value, short and printable, for a message."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    text = repr(value) if isinstance(value, str) else msgspec.json.encode(value).decode().strip('"')
    return text if len(text) <= 40 else f"{text[:40]}..."


def _json_fault(error: Exception, data: bytes) -> str:
    if isinstance(error, ArithmeticError):
        return "a number in the JSON is out of range"
    offset = re.search(r"byte (\d+)", str(error))
    at = int(offset[1]) if offset else len(data)
    field = re.search(rb'"(\w{1,40})"\s*:\s*-?$', data[max(at - 64, 0) : at])
    word = re.match(rb"-?(NaN|Infinity)", data[at : at + 9])
    if field and word:
        return f"{field[1].decode()}: {word[1].decode()} is not a JSON number"
    return f"the body is not valid JSON: {str(error).removeprefix('JSON is malformed: ')}"


def _describe(fault: Mapping[str, Any]) -> str:
    path = ".".join(str(part) for part in fault["loc"] if part not in ("query", "path"))
    kind = fault.get("ctx", {}).get("pattern", fault["type"])
    cause: str = _CAUSES.get(kind) or re.sub(
        r"^(Value error, |(Input|String) (?=should))", "", fault["msg"]
    ).replace("should", "must", 1)
    if not path:
        return cause
    name = path if path.isprintable() and len(path) <= 64 else excerpt(path)
    if kind in ("missing", "extra_forbidden") or path in ("key", "api_key"):
        return f"{name} {cause}"
    return f"{name} {cause} (got {excerpt(fault['input'])})"
