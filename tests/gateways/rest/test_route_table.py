from montage.commands.catalog import REQUESTS
from montage.gateways.rest.route_table import ROUTES


def test_every_command_has_one_route():
    assert sorted(request.op for request, *_ in ROUTES) == sorted(REQUESTS)
