"""The deposits and credit that the config gives a participant."""

from montage.logs import log
from montage.sequencing.config_entries import ParticipantEntry
from montage.state.venue_state import VenueState
from montage_engine import Engine, commands, find_asset


def fund(state: VenueState, entry: ParticipantEntry, *, is_new: bool) -> None:
    """Deposits are committed with the participant, and so are made once.

    A `transfer_id` would not do, because the venue forgets old ones.
    """
    market, account = state.engine, state.engine.participants[entry.id].account
    for name, amount in entry.deposits.items():
        if is_new:
            state.apply(commands.Deposit(entry.id, name, amount))
        elif not _has_ended(market, name) and all(b.asset.name != name for b in account.balances()):
            log.warning(
                "passed over a deposit, which the config makes only for a new participant",
                extra={"participant": entry.id, "asset": name},
            )
    for name, amount in entry.credit.items():
        if _has_ended(market, name):
            log.warning("passed over credit in a symbol that has ended", extra={"symbol": name})
            continue
        asset = find_asset(market, name, None)
        if amount != (0 if asset is None else account.balance(asset).credit):
            state.apply(commands.SetCredit(entry.id, name, amount))


def _has_ended(market: Engine, name: str) -> bool:
    """Whether the name is only that of a symbol that was renamed, deleted or settled."""
    listing = market.last_named(name)
    if listing is None or name in market.assets.currencies:
        return False
    return name in market.retired or listing.settlement_price is not None
