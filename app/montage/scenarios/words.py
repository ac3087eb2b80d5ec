"""Turns the words of a line, such as `buy 100@20 post_only`, into the API's fields."""

import re
from collections.abc import Iterable
from typing import Any, Final

from montage.scenarios.outcome import BadLine

Fields = dict[str, Any]

_WHOLE: Final = re.compile(r"[0-9]{1,30}")
_NUMBER: Final = r"[0-9]{1,30}(?:\.[0-9]*)?|\.[0-9]+"
_SIZE_AT_PRICE: Final = re.compile(
    rf"(?P<size>{_NUMBER})(\+(?P<reserve_size>{_NUMBER}))?(@(?P<price>{_NUMBER}))?"
)
_NAME: Final = re.compile(r"[a-z_][a-z_0-9]*(\.[a-z_][a-z_0-9]*)?")


def is_side(word: str) -> bool:
    return word.startswith(("buy", "sell")) and "=" not in word


def read_fields(words: Iterable[str]) -> Fields:
    fields: Fields = {}
    for word in words:
        _merge(fields, _read_word(word))
    return fields


def _merge(fields: Fields, more: Fields) -> None:
    for name, value in more.items():
        known = fields.get(name)
        if isinstance(known, dict) and isinstance(value, dict):
            _merge(known, value)
        elif known is None:
            fields[name] = value
        else:
            hint = "; write a size and its price as 100@20.05" if name == "quantity" else ""
            raise BadLine(f"{name} is given twice{hint}")


def _read_word(word: str) -> Fields:
    name, _, text = word.partition("=")
    if is_side(word):
        return {"side": word}
    if not name[:1].isalpha():
        amounts = _read_amounts(word)
        if "reserve_size" in amounts:
            raise BadLine(f"only a quote has a size like {word!r}; an order takes display_quantity")
        return {"quantity" if each == "size" else each: amounts[each] for each in amounts}
    if not _NAME.fullmatch(name):
        raise BadLine(f"cannot read {word!r}; a field is name=value, with its name in lower case")
    if name in ("firms", "symbols"):
        return {name: text.split(",")}
    if name == "id":
        return {"client_order_id": text}
    group, _, inner = name.partition(".")
    return {group: {inner: _read_value(text)} if inner else _read_value(text)}


def _read_value(text: str) -> object:
    if text == "null":
        return None
    if text in ("", "true", "false"):
        return text != "false"
    if "@" in text:
        return _read_amounts(text)
    return int(text) if _WHOLE.fullmatch(text) else text


def _read_amounts(text: str) -> Fields:
    found = _SIZE_AT_PRICE.fullmatch(text)
    if found is None:
        raise BadLine(f"{text!r} is not a size, or a size at a price such as 100@20.05")
    return {
        name: part if name == "price" or "." in part else int(part)
        for name, part in found.groupdict().items()
        if part
    }
