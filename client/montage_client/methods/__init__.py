"""Every method of a client, written once, as the call that it makes."""

from collections.abc import Iterable, Mapping

from montage_client.binding import single
from montage_client.calls import Call
from montage_client.methods.accounts import Accounts
from montage_client.methods.building import as_batch
from montage_client.methods.contests import Contests
from montage_client.methods.making import Making
from montage_client.methods.market_data import MarketData
from montage_client.methods.options import Options
from montage_client.methods.participants import Participants
from montage_client.methods.symbols import Symbols
from montage_client.methods.trading import Trading
from montage_client.models import Json


class Methods(Trading, Making, Options, MarketData, Accounts, Participants, Symbols, Contests):
    """A subclass supplies `_send`, plain or async, and is decorated with `bind_methods`."""

    @single
    def command(self, /, op: str, **fields: object) -> Call[Json]:
        """Run any command by its `op`, and give its result. A refusal is raised."""
        return as_batch({"op": op, **fields}, dict)

    @single
    def batch(self, /, commands: Iterable[Mapping[str, object]]) -> Call[list[Json]]:
        """Run up to 1,000 commands in order. A refusal is a result whose `ok` is false."""
        fields = {"commands": [dict(each) for each in commands]}
        return Call("POST", "/v1/commands", fields, lambda body: body["results"])
