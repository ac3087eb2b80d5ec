"""The venue's messages as a QuickFIX dictionary."""

from functools import cache
from typing import Final
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from montage.gateways.fix.framing import FIX42, FIX44
from montage.gateways.fix.layouts import ALL_MESSAGES, HEADER, SESSION_TYPES, Layout
from montage.gateways.fix.tags import MESSAGE_TYPES, NAMES, TYPES

FILES: Final = {"FIX44.xml": FIX44, "FIX42.xml": FIX42}


@cache
def dictionary(version: str) -> bytes:
    """It leaves out the standard tags that the venue takes and never reads."""
    root = Element("fix", type="FIX", major="4", minor=version[-1], servicepack="0")
    header = SubElement(root, "header")
    for name in ("BeginString", "BodyLength"):
        SubElement(header, "field", name=name, required="Y")
    _add(header, HEADER)
    messages = SubElement(root, "messages")
    for kind, (name, layout) in ALL_MESSAGES.items():
        if kind in MESSAGE_TYPES[version]:
            category = "admin" if kind in SESSION_TYPES else "app"
            _add(SubElement(messages, "message", name=name, msgtype=kind, msgcat=category), layout)
    SubElement(SubElement(root, "trailer"), "field", name="CheckSum", required="Y")
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for tag in sorted(NAMES, key=int):
        SubElement(fields, "field", number=tag, name=NAMES[tag], type=TYPES[tag])
    indent(root)
    return bytes(tostring(root)) + b"\n"


def _add(parent: Element, layout: Layout) -> None:
    for tag, (is_required, _, members) in layout.items():
        if tag in NAMES and members != {}:
            kind = "field" if members is None else "group"
            child = SubElement(parent, kind, name=NAMES[tag], required="NY"[is_required])
            _add(child, members or {})
