"""The lines that start with a participant's name, and send a command as that participant."""

from typing import Final

from montage.commands.catalog import REQUESTS
from montage.files.slips import is_within
from montage.scenarios.outcome import BadLine, Check
from montage.scenarios.stage import Stage
from montage.scenarios.words import Fields, is_side, read_fields
from montage_engine import OPERATOR

_LINKS: Final = ("oco", "bracket")
_ACCEPTED: Final = "no refusal"


def send_command(stage: Stage, name: str, words: list[str], expected: str) -> Check | None:
    """`expected` is the code that the command should be refused with, or empty."""
    sender = OPERATOR if name == "ADMIN" else stage.participant(name).id
    if not words:
        raise BadLine(f"{name} needs a command after it, as in: OE1 buy 100@20")
    if words[0] == "respond":
        if not words[1:]:
            raise BadLine("respond needs an action, as in: MMA respond accept")
        item_ids = [item.id for item in stage.inbox(name)]
        if not item_ids:
            return Check(f"an item in {name}'s inbox", "none", False)
        fields = {**read_fields(words[2:]), "op": "respond", "id": min(item_ids)}
        fields["action"] = words[1]
    else:
        fields = _read_command(stage, words)
    refusal = stage.send(sender, fields)
    if refusal is None:
        return Check(expected, _ACCEPTED, False) if expected else None
    if refusal.code == "invalid_request" != expected:
        raise BadLine(refusal.message)
    stage.happened.append(f"refused: {refusal.message} [{refusal.code}]")
    return Check(expected or _ACCEPTED, refusal.code, refusal.code == expected)


def _read_command(stage: Stage, words: list[str]) -> Fields:
    op, *rest = ["order", *words] if is_side(words[0]) else words
    if op in _LINKS:
        parts = " ".join(rest).split("|")
        orders = [_in_symbol(stage, read_fields(part.split())) for part in parts]
        return {"op": "linked_orders", "kind": op, "orders": orders}
    if op not in REQUESTS:
        near = [each for each in ("buy", "sell", *_LINKS, *REQUESTS) if is_within(1, op, each)]
        hint = f"did you mean {near[0]}?" if near else "use buy, sell or an op of the API"
        raise BadLine(f"there is no command {op!r}; {hint}")
    fields = {**read_fields(rest), "op": op}
    return _in_symbol(stage, fields) if "symbol" in REQUESTS[op].model_fields else fields


def _in_symbol(stage: Stage, fields: Fields) -> Fields:
    return fields if "symbol" in fields else {"symbol": stage.listing.symbol, **fields}
