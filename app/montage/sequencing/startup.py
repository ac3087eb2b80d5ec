"""What a venue does as it starts: its calendar, its operator's key, and its config's listings."""

from montage.commands.symbol_import import Instrument
from montage.commands.symbols import with_usual_par
from montage.crowd.roster import Roster
from montage.errors import ApiError, FatalError
from montage.keys import hash_key, new_key
from montage.logs import log
from montage.plugins.loading import Plugins
from montage.sequencing.config_accounts import fund
from montage.sequencing.config_entries import ParticipantEntry, SymbolEntry
from montage.settings import Settings
from montage.state.holidays import update_holidays
from montage.state.venue_state import VenueState
from montage.wire.decoding import validate
from montage_engine import OPERATOR, SECOND_NS, Listing, Refusal, commands, format_time, limits_in

_SHORTEST_SOUND_KEY = 16


class Startup:
    """`new_keys` are those that it has made, by holder. They are to be shown once."""

    def __init__(self, settings: Settings) -> None:
        self.new_keys: dict[str, str] = {}
        self.plugins = Plugins(settings.plugins)
        self.roster = Roster(settings.agents, settings.fundamentals, self.plugins.agents)
        self._settings = settings
        self._skips_the_config = False

    def apply(self, state: VenueState, *, is_at_start: bool) -> None:
        """A config that cannot apply stops a start, but must not stop a takeover."""
        clock = state.clock
        if not (clock.is_manual or clock.is_rewound) and state.now > clock.now() + SECOND_NS:
            log.warning(
                "the venue's time stands still until the clock reaches %s", format_time(state.now)
            )
        update_holidays(state)
        self.plugins.offer(state)
        self._operator(state)
        if self._skips_the_config:
            return
        place, entries, known = "", [], set(state.engine.participants)
        try:
            for name, fields in self._settings.participants.items():
                place = f"participants.{name}"
                entries.append(validate(ParticipantEntry, {**fields, "id": name}))
                self._participant(state, entries[-1])
            for name, fields in self._settings.symbols.items():
                place = f"symbols.{name}"
                _symbol(state, validate(SymbolEntry, {**fields, "symbol": name}))
            # After the symbols, or shares would be taken for a currency of the same name.
            for entry in entries:
                place = f"participants.{entry.id}"
                fund(state, entry, is_new=entry.id not in known)
        except (ApiError, Refusal) as error:
            self._skips_the_config = not is_at_start
            self.new_keys = {holder: key for holder, key in self.new_keys.items() if not holder}
            raise FatalError(
                f"{place} in the config: {error.message}; none of it was applied"
            ) from None
        if is_at_start:
            self.roster.check(state.engine)

    def _operator(self, state: VenueState) -> None:
        stored, given = state.engine.keys.hashes.get(OPERATOR), self._settings.admin_key
        if given is None:
            if stored is None:
                key = self.new_keys.setdefault(OPERATOR, new_key())
                state.apply(commands.SetKey(OPERATOR, hash_key(key)))
            return
        if len(given.get_secret_value()) < _SHORTEST_SOUND_KEY:
            log.warning("MONTAGE_ADMIN_KEY is short enough to guess")
        if hash_key(given.get_secret_value()) != stored:
            state.apply(commands.SetKey(OPERATOR, hash_key(given.get_secret_value())))

    def _participant(self, state: VenueState, entry: ParticipantEntry) -> None:
        name, key = entry.id, entry.api_key
        firm = state.engine.participants.get(name)
        if firm is None:
            key = key or self.new_keys.setdefault(name, new_key())
            state.apply(
                commands.AddParticipant(name, entry.kind, hash_key(key), entry.funded, entry.name)
            )
            firm = state.engine.participants[name]
        elif "kind" in entry.model_fields_set and entry.kind != firm.kind:
            raise _conflict(f"{name} is already a {firm.kind}, and that cannot change")
        elif "funded" in entry.model_fields_set and entry.funded != firm.is_funded:
            status = "funded" if firm.is_funded else "unfunded"
            raise _conflict(f"{name} is already {status}, and that cannot change")
        elif key is not None and state.engine.keys.holder(hash_key(key)) != name:
            # A restart must not bring back a key that was revoked.
            log.warning("the config's api_key is not the one in force", extra={"participant": name})
        if entry.name not in (None, firm.name):
            log.warning("the config's name is not the one in force", extra={"participant": name})
        if entry.limits is not None and limits_in(entry.limits.command(name)) != firm.limits.given:
            state.apply(entry.limits.command(name))


def _symbol(state: VenueState, entry: SymbolEntry) -> None:
    if entry.symbol in state.engine.retired:
        log.warning("passed over a renamed or deleted symbol", extra={"symbol": entry.symbol})
    elif entry.symbol in state.engine.listings:
        _update(state, entry, state.engine.listings[entry.symbol])
    else:
        state.apply(entry.addition(entry.symbol, entry.series))


def _update(state: VenueState, entry: SymbolEntry, listing: Listing) -> None:
    if "rulebook" in entry.model_fields_set and entry.rulebook != listing.rules.name:
        raise _conflict(f"it already trades under {listing.rules.name}, and that cannot change")
    if entry.tick_size not in (None, listing.book.tick):
        raise _conflict("it has another tick size; a change moves orders, so use set_tick_size")
    if difference := Instrument.of(listing).difference(entry, entry.symbol):
        raise _conflict(f"its {difference}, and that cannot change")
    if (
        entry.series is not None
        and commands.Series(**vars(entry.series)) != listing.reference.series
    ):
        raise _conflict("it is already another series, and that cannot change")
    rules = {n: v for n, v in entry.rules.items() if listing.overrides.get(n) != v}
    details = {n: v for n, v in entry.details().items() if listing.reference.details.get(n) != v}
    details = with_usual_par(details, listing.reference.details, listing)
    if rules or details:
        state.apply(commands.UpdateSymbol(entry.symbol, rules, details))


def _conflict(message: str) -> ApiError:
    return ApiError("invalid_request", message)
