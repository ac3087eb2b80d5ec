"""Chooses how uvicorn speaks: by our own subclasses of its protocols, or by plain ASGI.

The subclasses are faster (docs/reference/performance.md), but rest on uvicorn's insides. So they
run only on the versions that they are tested with, which are the ones that pyproject.toml allows.
"""

import re
from typing import Any, Final

import uvicorn

from montage.access.service import Service
from montage.gateways.http.scopes import MAX_HEADER_BYTES
from montage.logs import log

TESTED_UVICORN: Final = ((0, 52, 1), (0, 59))


def protocol_options(service: Service) -> dict[str, Any]:
    """Arguments for `uvicorn.Config`."""
    version = tuple(map(int, re.findall(r"\d+", uvicorn.__version__)[:3]))
    if TESTED_UVICORN[0] <= version < TESTED_UVICORN[1]:
        try:
            from montage.server.protocols import protocols_for
        except ImportError:
            pass
        else:
            http, websocket = protocols_for(service)
            return {"http": http, "ws": websocket}
    log.warning(
        "this uvicorn is not one that Montage knows, so it serves by plain ASGI, which is slower",
        extra={"uvicorn": uvicorn.__version__},
    )
    return {
        # Uvicorn's other parser drops the body of a request that offers an upgrade.
        "http": "h11",
        "ws": "auto",
        "h11_max_incomplete_event_size": MAX_HEADER_BYTES,
        "limit_concurrency": service.admission.most + 1,
    }
