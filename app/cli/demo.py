"""A venue with symbols, participants and keys, ready to trade."""

import json
import tempfile
from typing import Any, Final

from app.cli.serve import serve
from app.commands.catalog import REQUESTS
from app.settings import Settings
from app.venue.turn import Turn
from app.venue.venue import Venue
from app.wire.decoding import validate
from app.wire.views import IssuedKey
from engine import DOLLAR, OPERATOR, format_price

_PRICES: Final = {"ACME": 20, "GLOBEX": 135}
_PARTICIPANTS: Final = {
    "MMA": "market_maker",
    "MMB": "market_maker",
    "ALICE": "order_entry",
    "BOB": "order_entry",
}


def run_demo(settings: Settings) -> None:
    if "database" in settings.model_fields_set:
        serve(settings, _greet)
        return
    with tempfile.TemporaryDirectory(prefix="montage-demo-") as folder:
        print("This demo starts afresh each time. To keep its trades, add --database FILE.")
        serve(settings.model_copy(update={"database": f"{folder}/demo.db"}), _greet)


async def _greet(venue: Venue, address: str, operator_key: str | None) -> None:
    keys = await venue.sequencer.do(_populate)
    order = json.dumps({"symbol": "ACME", "side": "buy", "quantity": 100})
    lines = [
        f"\nMontage is at {address}; the API docs are at {address}/docs",
        f"Symbols: {', '.join(_PRICES)}\n",
        f"  {'operator':<9}{operator_key or '(the key that you already have)'}",
        *(f"  {name:<9}{key}" for name, key in keys.items()),
        "\nIn another terminal, buy 100 ACME as ALICE:\n",
        f"  curl {address}/v1/orders -H 'Authorization: Bearer {keys['ALICE']}' -d '{order}'\n",
    ]
    print("\n".join(lines), flush=True)


def _populate(turn: Turn) -> dict[str, str]:
    """Keys are stored only as hashes, so a demo that is started again issues new ones."""
    keys = {}
    for name, kind in _PARTICIPANTS.items():
        if name in turn.engine.participants:
            issued = _run(turn, OPERATOR, "rotate_key", participant=name)
        else:
            issued = _run(turn, OPERATOR, "add_participant", id=name, kind=kind)
        assert isinstance(issued, IssuedKey)
        keys[name] = issued.api_key
    for symbol, dollars in _PRICES.items():
        if symbol not in turn.engine.books:
            _run(turn, OPERATOR, "add_symbol", symbol=symbol)
            for maker, cents in (("MMA", 1), ("MMB", 2)):
                bid, ask = (_side(dollars * DOLLAR + n * DOLLAR // 100) for n in (-cents, cents))
                _run(turn, maker, "quote", symbol=symbol, bid=bid, ask=ask)
    return keys


def _side(price: int) -> dict[str, Any]:
    return {
        "price": format_price(price),
        "size": 1000,
        "reserve_size": 4000,
        "auto_refresh_step": "0.02",
    }


def _run(turn: Turn, sender: str, op: str, **fields: object) -> object:
    return validate(REQUESTS[op], fields).run(turn, sender)
