import pytest

from support.fix import FIX42, FIX44, Fix
from support.servers import START, Server, montage


@pytest.fixture(scope="package")
def venue(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fix")
    with Server(folder, None, "--manual-clock", START, MONTAGE_FIX_PORT="0") as server:
        yield server
        server.stop()
        log = server.log.read_text()
        assert "Traceback" not in log and not any(key in log for key in server.keys.values())
    assert montage("verify", "--database", server.database).returncode == 0


@pytest.fixture
def client(venue):
    """Makes a client that has not connected, for a new participant unless given one."""
    made = []

    def make(who=None, *arguments, **options):
        made.append(
            Fix(options.pop("venue", venue), who or venue.participant(), *arguments, **options)
        )
        return made[-1]

    yield make
    for each in made:
        each.close()


@pytest.fixture
def fix(client, alice):
    return client(alice).log_on()


@pytest.fixture(params=[FIX44, FIX42])
def version(request):
    return request.param
