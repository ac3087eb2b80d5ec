"""Libraries that only some uses need."""

import importlib
from typing import Any


class MissingExtra(ModuleNotFoundError):
    pass


def import_extra(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtra(
            f"this needs {error.name}; install it with: pip install 'montage-exchange[{extra}]'",
            name=error.name,
        ) from None
