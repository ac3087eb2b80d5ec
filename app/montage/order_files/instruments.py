"""Lists a symbol that a file uses and does not list, with a step that fits its quantities."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from montage.commands.linked_orders import LinkedOrdersRequest
from montage.commands.quotes import QuoteRequest
from montage.errors import FatalError
from montage.files.notices import notice
from montage.order_files.script import Step, Wanted
from montage.wire.decoding import Schema
from montage_engine import UNIT, Rulebook, commands, format_price, parse_amount


def symbols_of(step: Step) -> list[str]:
    if isinstance(step.request, commands.Command):
        return [step.request.symbol] if isinstance(step.request, commands.NewOrder) else []
    return [part.symbol for part in _parts(step) if getattr(part, "symbol", None)]


def fitting_steps(steps: list[Step]) -> dict[str, int]:
    """For each symbol, the largest power of ten, up to 1, that divides all of its quantities."""
    found = {symbol: UNIT for step in steps for symbol in symbols_of(step)}
    if not any(_has_fractions(step) for step in steps):
        return found
    only = next(iter(found)) if len(found) == 1 else None
    # An amendment names its order, and not its symbol.
    by_order: dict[tuple[str, str], str | None] = {}
    for step in steps:
        for part in _parts(step):
            name = step.sender, getattr(part, "client_order_id", None) or ""
            symbol = getattr(part, "symbol", None) or by_order.get(name, only)
            if name[1]:
                by_order[name] = symbol
            for size in _fractions(part) if step.sender else ():
                while symbol is not None and size % found[symbol]:
                    found[symbol] //= 10
    return found


def addition(symbol: str, step: int, rules: Rulebook, tick: int | None) -> commands.AddSymbol:
    rulebook = rules.name
    if step == UNIT:
        return commands.AddSymbol(symbol, rulebook, tick)
    if "quantity_step" not in rules.features:
        notice(f"{symbol} has fractional quantities, which {rulebook} refuses and standard takes")
        return commands.AddSymbol(symbol, rulebook, tick)
    finest = UNIT // step
    listed = f"{symbol}'s quantities need a step of {format_price(step)}"
    bound = (
        f"{listed}, so its tick must be a multiple of {format_price(finest)} to keep amounts "
        "exact; for finer prices, round the quantities to fewer places"
    )
    if tick is not None and tick % finest:
        raise FatalError(f"--tick-size {format_price(tick)} is too fine: {bound}")
    if tick is None and rules.tick_size % finest:
        tick = finest
        notice(bound)
    else:
        notice(f"{listed}, so it is listed with that")
    return commands.AddSymbol(symbol, rulebook, tick, quantity_step=step)


def _parts(step: Step) -> list[Any]:
    request = step.request
    return list(request.orders) if type(request) is LinkedOrdersRequest else [request]


def _has_fractions(step: Step) -> bool:
    if isinstance(step.request, commands.Command):
        return False
    return any(any(_fractions(part)) for part in _parts(step))


def _fractions(part: Wanted | Schema) -> Iterator[int]:
    """A checked request has its prices as integers, so a `Decimal` is a fractional quantity."""
    if isinstance(part, commands.Command):
        return
    for each in (part.bid, part.ask) if isinstance(part, QuoteRequest) else (part,):
        values = vars(each).values() if each else ()
        yield from (parse_amount(value) for value in values if type(value) is Decimal)
