"""This release's number."""

from importlib.metadata import version
from typing import Final

RELEASE: Final = version("montage-exchange")
