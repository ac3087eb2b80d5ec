"""The parts that many calls are built from."""

import uuid
from collections.abc import Callable, Mapping
from urllib.parse import quote as escape

from montage_client.calls import Call, Reply, checked
from montage_client.models import Json, Order
from montage_client.spelling import loader


class MadeUpId(str):
    """An id that the caller did not choose."""


def with_id(name: str, fields: Mapping[str, object]) -> Json:
    """A copy that has an id under `name`, so that the call can be sent again."""
    given = fields.get(name)
    return {**fields, name: MadeUpId(uuid.uuid4().hex) if given is None else given}


def entry(route: str, fields: Json) -> Call[Order]:
    return Call("POST", route, with_id("client_order_id", fields), loader(Order))


def as_batch(fields: Json, load: Callable[[Json], Reply]) -> Call[Reply]:
    body = {"commands": [fields]}
    return Call("POST", "/v1/commands", body, lambda reply: load(checked(reply["results"][0])))


def path(*parts: str) -> str:
    return "/v1/" + "/".join(escape(part, safe="") for part in parts)
