import os
from pathlib import Path

import pytest
from hypothesis import settings

from support.local import stored
from support.servers import START, Postgres, Server, postgres_programs

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

Server.starts_warm = True

DATABASES = ["sqlite", "postgres"]


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail where a test would skip")
    parser.addoption("--order-flow", type=Path, help="a folder with the two Nasdaq sample files")


def pytest_ignore_collect(collection_path, config):
    # The samples belong to their publishers, so these tests run only when given the files.
    if collection_path.name == "test_real_flow.py" and not config.getoption("order_flow"):
        return True
    return None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("no_skips"):
        report.outcome, report.longrepr = "failed", f"skips are not allowed: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def postgres():
    if not postgres_programs():
        pytest.skip("Postgres is not installed (no initdb)")
    with Postgres() as cluster:
        yield cluster


def new_database(request, folder):
    if request.param == "postgres":
        return request.getfixturevalue("postgres").new_database()
    return f"sqlite:///{folder}{os.sep}venue.db"


@pytest.fixture(params=DATABASES)
def database(request, tmp_path):
    return new_database(request, tmp_path)


@pytest.fixture(scope="session", params=DATABASES)
def venue(request, tmp_path_factory):
    """Shared by many tests, each of which makes its own symbols and participants."""
    folder = tmp_path_factory.mktemp("venue")
    with Server(folder, new_database(request, folder), "--manual-clock", START) as server:
        yield server
        assert "Traceback" not in server.log.read_text()


@pytest.fixture
def symbol(venue):
    return venue.symbol()


@pytest.fixture
def alice(venue):
    return venue.participant()


@pytest.fixture
def bob(venue):
    return venue.participant("market_maker")


@pytest.fixture(params=["montage_exchange", "montage_venue"])
def either(request):
    """The exchange in this process, and then a real server."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def local(database):
    with stored(database) as venue:
        yield venue
