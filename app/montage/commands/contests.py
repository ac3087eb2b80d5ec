"""Setting up a contest: its terms, its entrants, and each round's symbols and stakes."""

from typing import Annotated, ClassVar, Final

from pydantic import Field

import montage_engine as engine
from montage.commands.base import Request
from montage.commands.participant_import import MOST_ROWS, ParticipantRow, import_participants
from montage.commands.symbols import Rule
from montage.errors import ApiError
from montage.state import contest
from montage.state.contest import ENTRANTS, ContestTerms
from montage.state.leaderboard import restart_leaderboard
from montage.state.news import set_worth
from montage.state.surveillance import set_alert_amount
from montage.state.venue_state import VenueState, Worth
from montage.wire.contest_views import Contest, ContestSymbol, ParticipantImport, Round
from montage.wire.decoding import Schema
from montage.wire.fields import CountOrZero, LongText, Money, Price, Text, Ticker, says
from montage.wire.private import price_text
from montage_engine import UNIT, commands, format_amount, format_price, parse_amount
from montage_engine.values.commands import USUAL_QUOTE_ASSET

# An ended round's symbol is renamed, as ACME.R12, and must still fit.
_LONGEST_SYMBOL: Final = 24
_STAKES_AN_ALERT: Final = 200


class SymbolFields(Schema):
    symbol: Annotated[Ticker, Field(max_length=_LONGEST_SYMBOL)]
    price: Annotated[Price, says("Its fundamental price as each round starts.")]
    shares: Annotated[CountOrZero, says("What each entrant starts with.")] = 0
    name: LongText | None = None
    rulebook: Text = "standard"
    tick_size: Price | None = None
    rules: dict[Text, Rule] = Field(default_factory=dict, max_length=64)

    def kept(self) -> ContestSymbol:
        price, tick = format_price(self.price), price_text(self.tick_size)
        return ContestSymbol(
            self.symbol, price, self.shares, self.name, self.rulebook, tick, self.rules
        )


class CreateContestRequest(Request):
    """Make this venue a contest. It lists the symbols, and halts until the first round opens."""

    op = "create_contest"
    senders = "operator"
    reply = Contest
    reply_name = "contest"
    example: ClassVar = {
        "title": "Markets 101",
        "cash": "100000",
        "symbols": [{"symbol": "NOVA", "price": "50", "shares": 1000}],
    }

    title: LongText
    cash: Annotated[Money, says("The USD that each entrant starts with.")]
    symbols: Annotated[list[SymbolFields], Field(min_length=1, max_length=50)]
    alert_amount: Annotated[
        Money | None, says("Passing this much to another entrant raises an alert.")
    ] = None

    def run(self, state: VenueState, sender: str) -> Contest:
        if contest.has_contest(state):
            raise ApiError("contest_exists", "this venue already has a contest")
        stake = self.cash + sum(each.price * each.shares for each in self.symbols)
        alert_amount = format_amount(self.alert_amount or max(stake // _STAKES_AN_ALERT, 1))
        symbols = [each.kept() for each in self.symbols]
        terms = ContestTerms(self.title, format_amount(self.cash), symbols, alert_amount)
        check_can_list(state, terms, ())
        contest.save_terms(state, terms)
        start_round(state, terms, 1)
        return contest.contest_view(state)


class EntrantRow(ParticipantRow):
    email: Annotated[LongText | None, says("Only the operator sees this, in results.")] = None
    student_id: LongText | None = None


class AddEntrantsRequest(Request):
    """Add entrants, all or none, with the contest's cash and shares. Each key is shown once."""

    op = "add_entrants"
    senders = "operator"
    reply = ParticipantImport
    reply_name = ""
    example: ClassVar = {"rows": [{"name": "Zoë Müller", "email": "zoe@example.org"}]}

    rows: Annotated[list[EntrantRow], Field(min_length=1, max_length=MOST_ROWS)]

    def run(self, state: VenueState, sender: str) -> ParticipantImport:
        terms, played = contest.contest_terms(state), contest.current_round(state)
        known = {str(each["email"]).lower() for each in state.notes(ENTRANTS).values()}
        for number, row in enumerate(self.rows, 1):
            if row.email is not None and row.email.lower() in known:
                raise ApiError("duplicate_participant", f"row {number}: {row.email} has entered")
            known.add(str(row.email).lower())
        added = import_participants(state, self.rows, "order_entry", is_funded=True)
        contacts = ({"email": row.email, "student_id": row.student_id} for row in self.rows)
        state.remember(ENTRANTS, dict(zip((each.id for each in added), contacts, strict=True)))
        for each in added if played.ended_at is None else ():
            _stake(state, terms, played, each.id)
        return ParticipantImport(added)


def check_can_list(state: VenueState, terms: ContestTerms, leaving: tuple[int, ...]) -> None:
    """`leaving` are the ids of the listings that are about to give up their names."""
    names = [each.symbol for each in terms.symbols]
    for each in terms.symbols:
        listed = state.engine.listings.get(each.symbol)
        if names.count(each.symbol) > 1 or (listed and listed.id not in leaving):
            raise ApiError("duplicate_symbol", f"the symbol {each.symbol!r} is already listed")
        rules, tick = engine.check_new_symbol(state.engine, _addition(each))
        if rules.max_price() and each.shares:
            raise ApiError("invalid_request", f"{each.symbol} is an event contract: give no shares")
        if not tick <= parse_amount(each.price) <= (rules.max_price() or engine.MAX_PRICE):
            raise ApiError("invalid_request", f"{each.symbol} cannot trade at {each.price}")


def start_round(state: VenueState, terms: ContestTerms, number: int) -> None:
    market = state.engine
    if not market.is_halted:
        state.apply(commands.HaltVenue())
    played = Round(number, state.recorder.last_event_id + 1, {})
    for each in terms.symbols:
        state.apply(_addition(each))
        listing, price = market.listings[each.symbol], parse_amount(each.price) / UNIT
        played.listing_ids[each.symbol] = listing.id
        set_worth(state, listing, Worth(price, price))
    for name in state.notes(ENTRANTS):
        _stake(state, terms, played, name)
    restart_leaderboard(state)
    set_alert_amount(state, parse_amount(terms.alert_amount))
    contest.save_round(state, played)


def _stake(state: VenueState, terms: ContestTerms, played: Round, name: str) -> None:
    """Brings its cash to the contest's, from whatever the last round left it."""
    market = state.engine
    cash = market.participants[name].account.balance(market.assets.currencies[USUAL_QUOTE_ASSET])
    if lacking := parse_amount(terms.cash) - cash.total:
        kind = commands.Deposit if lacking > 0 else commands.Withdraw
        state.apply(kind(name, USUAL_QUOTE_ASSET, abs(lacking), None, 0))
    for each in terms.symbols:
        listing = market.all_listings[played.listing_ids[each.symbol] - 1]
        if each.shares and listing.settlement_price is None and not listing.is_deleted:
            state.apply(
                commands.Deposit(name, listing.symbol, each.shares * UNIT, None, listing.id)
            )


def _addition(symbol: ContestSymbol) -> commands.AddSymbol:
    tick = None if symbol.tick_size is None else parse_amount(symbol.tick_size)
    details: dict[str, object] = {} if symbol.name is None else {"name": symbol.name}
    return commands.AddSymbol(symbol.symbol, symbol.rulebook, tick, symbol.rules, None, details)
