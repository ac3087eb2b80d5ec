"""The fixtures that come with Montage. Every pytest run imports this, so it imports nothing."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from montage.library.exchange import Exchange
    from montage.testing import Venue
    from montage.testing.nursery import Nursery


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "montage(start=..., plugins=...): options for montage_exchange and montage_venue"
    )


@pytest.fixture
def montage_exchange(request: pytest.FixtureRequest) -> "Exchange":
    """A fresh `montage.Exchange`, in this process."""
    from montage.library.exchange import Exchange

    return Exchange(**_options(request))


@pytest.fixture
def montage_venue(request: pytest.FixtureRequest, _montage_nursery: "Nursery") -> Iterator["Venue"]:
    """A fresh, real Montage server on loopback, with a manual clock."""
    with _montage_nursery.venue(**_options(request)) as venue:
        yield venue


@pytest.fixture(scope="session")
def _montage_nursery() -> Iterator["Nursery"]:
    from montage.testing.nursery import Nursery

    with Nursery() as nursery:
        yield nursery


def _options(request: pytest.FixtureRequest) -> dict[str, Any]:
    """A test's own marker outranks its class's and its module's."""
    options: dict[str, Any] = {}
    for marker in request.node.iter_markers("montage"):
        if marker.args or marker.kwargs.keys() - {"start", "plugins"}:
            raise TypeError("the montage marker takes only start=... and plugins=...")
        options = {**marker.kwargs, **options}
    return options
