"""Serves the dictionaries."""

from typing import Literal

from fastapi import APIRouter, Response

from montage.gateways.fix.dictionary import FILES, dictionary

router = APIRouter()


class _Xml(Response):
    media_type = "application/xml"


@router.get("/v1/fix/{file}", include_in_schema=False)
async def get_fix_dictionary(file: Literal["FIX44.xml", "FIX42.xml"]) -> Response:
    """A QuickFIX dictionary of the venue's messages, with its own tags."""
    return _Xml(dictionary(FILES[file]))
