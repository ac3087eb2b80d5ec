"""Making a contest's venue, running it, and reading its results from its database."""

import asyncio
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Final, NamedTuple
from urllib.parse import urlsplit

from montage.access.service import Service
from montage.cli.contest_config import venue_config
from montage.cli.contest_folder import ContestFolder, Link, entrant_row, read_prices, write_private
from montage.cli.stored_history import stored_history
from montage.commands.contests import AddEntrantsRequest, CreateContestRequest
from montage.commands.rounds import OpenRoundRequest
from montage.errors import ApiError, FatalError
from montage.files.class_list import Person
from montage.plugins.loading import Plugins
from montage.recovery.rebuilding import recover
from montage.reports.contest_export import ended_round, round_files
from montage.settings import Settings
from montage.state.clock import Clock
from montage.state.contest import contest_view, rounds_in
from montage.state.venue_state import VenueState
from montage.store.database import Database
from montage.wire.contest_views import Contest, ImportedParticipant
from montage.wire.decoding import validate
from montage_client.addresses import is_loopback
from montage_engine import OPERATOR, UNIT, parse_amount

_USUAL_PORT: Final = 8000
_LOOPBACK: Final = "127.0.0.1"


class Plan(NamedTuple):
    title: str
    cash: str
    shares: int
    symbols: list[str]
    band: str
    url: str | None
    port: int | None

    def place(self) -> tuple[str, str, int]:
        """The address in the links, and the host and port to listen on."""
        if self.port is not None and not 0 <= self.port <= 65535:
            raise FatalError("--port must be from 0 to 65535")
        usual = _USUAL_PORT if self.port is None else self.port
        url = (self.url or f"http://{_LOOPBACK}:{usual or _USUAL_PORT}").rstrip("/")
        try:
            parts = urlsplit(url)
            if parts.scheme not in ("http", "https") or not parts.hostname or "#" in url:
                raise ValueError
            port = parts.port or 80
        except ValueError:
            raise FatalError(
                f"--url must be such as http://192.168.1.20:8000, not {url!r}"
            ) from None
        if self.url is None or parts.scheme == "https" or parts.path:
            # The venue speaks plain HTTP at its root, so any other address is a proxy's.
            return url, _LOOPBACK, usual
        return url, _LOOPBACK if is_loopback(url) else "0.0.0.0", self.port or port

    def request(self) -> CreateContestRequest:
        rules = {"price_band_percent": self.band}
        symbols = [
            {"symbol": name, "price": price, "shares": self.shares, "rules": rules}
            for name, price in read_prices(self.symbols, "--symbol").items()
        ]
        fields = {"title": self.title, "cash": self.cash, "symbols": symbols}
        return validate(CreateContestRequest, fields)


def create_contest(path: Path, plan: Plan, people: Sequence[Person]) -> None:
    """The folder appears only once it is whole."""
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise FatalError(f"{path} is there already; choose another with --folder")
    url, host, port = plan.place()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = ContestFolder(Path(tempfile.mkdtemp(prefix=f".{path.name}-", dir=path.parent)))
        try:
            contest = _fill(draft, plan, people, url, host, port)
            draft.path.replace(path)
        finally:
            shutil.rmtree(draft.path, ignore_errors=True)
    except OSError as error:
        raise FatalError(f"cannot make {path}: {error.strerror}") from None
    except ApiError as error:
        raise FatalError(error.message) from None
    folder = ContestFolder(path)
    holdings = "".join(
        f", {each.shares:,} {each.symbol}" for each in contest.symbols if each.shares
    )
    print(f"{contest.entrants:,} entrants each have {contest.cash} USD{holdings}.")
    names = [person.name for person in people]
    shown = names if len(names) <= 4 else [*names[:3], "...", names[-1]]
    print(f"They are {', '.join(shown)}.")
    print(f"Their sign-in links are in {folder.links}, and in {folder.sheet} for printing.")
    if is_loopback(url):
        print("The links work only on this machine. For a class, create it again with --url.")
    print(f"\nStart it with: montage contest start{'' if path == Path('contest') else f' {path}'}")


def _fill(
    folder: ContestFolder, plan: Plan, people: Sequence[Person], url: str, host: str, port: int
) -> Contest:
    request, rows = plan.request(), [entrant_row(person) for person in people]
    entrants = validate(AddEntrantsRequest, {"rows": rows})

    def set_up(state: VenueState) -> tuple[list[ImportedParticipant], Contest]:
        request.run(state, OPERATOR)
        return entrants.run(state, OPERATOR).participants, contest_view(state)

    async def store() -> tuple[str, list[ImportedParticipant], Contest]:
        service = Service(Settings.model_construct(database=str(folder.database)), Clock())
        sequencer = service.sequencer
        running = asyncio.create_task(sequencer.run())
        try:
            leading = asyncio.create_task(sequencer.has_led.wait())
            await asyncio.wait([leading, running], return_when=asyncio.FIRST_COMPLETED)
            added, contest = await sequencer.do(set_up)
            return sequencer.startup.new_keys[OPERATOR], added, contest
        finally:
            service.history.close()
            sequencer.stop()
            await running

    key, added, contest = asyncio.run(store())
    links = [Link.of(p, a.id, url, a.api_key) for p, a in zip(people, added, strict=True)]
    prices = {each.symbol: each.price / UNIT for each in request.symbols}
    config = venue_config(host, port, prices, request.cash / UNIT, parse_amount(plan.band) / UNIT)
    write_private(folder.config, config.encode())
    write_private(folder.operator_key, f"{key}\n".encode())
    folder.write_links(plan.title, links)
    return contest


def start_contest(path: Path, *, opens: bool, **place: object) -> None:
    from montage.server.serving import serve

    folder = ContestFolder.existing(path)
    key = folder.read(folder.operator_key)
    if not folder.database.is_file():
        raise FatalError(f"{folder.database} is missing, and it holds the contest")

    def begin(state: VenueState) -> Contest:
        if opens and contest_view(state).state == "ready":
            OpenRoundRequest().run(state, OPERATOR)
        return contest_view(state)

    async def greet(service: Service, address: str) -> None:
        contest = await service.sequencer.do(begin)
        address = address.replace("0.0.0.0", _LOOPBACK)
        write_private(folder.address, f"{address}\n".encode())
        lines = [
            *([] if service.fix_port is None else [f"FIX is on port {service.fix_port}"]),
            f"Montage is at {address}; the API docs are at {address}/docs",
            f"\nRound {contest.round} is {contest.state}, with {contest.entrants:,} entrants.",
            f"\nRun it from here, and keep this link to yourself:\n\n  {address}/#key={key}",
            f"\nThe leaderboard, for a projector:\n\n  {address}/#view=board\n",
        ]
        print("\n".join(lines), flush=True)

    serve(folder.settings(**place), greet)


def export_round(path: Path, number: int | None, output: Path | None) -> None:
    folder = ContestFolder.existing(path)
    settings = folder.settings()
    database = Database(settings.database)
    with stored_history(database) as history:
        with database.reading() as connection:
            recorder, _ = recover(connection, Plugins(settings.plugins).rulebooks)
        played = ended_round(rounds_in(recorder.notes), number)
        files = round_files(history, played)
    output = output or path / f"round-{played.round}"
    try:
        (output / "trades").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FatalError(f"cannot make {output}: {error.strerror}") from None
    for name, content in files.items():
        write_private(output / name, content)
    print(f"Round {played.round}'s results are in {output / 'results.csv'},")
    print(f"and each entrant's trades are in {output / 'trades'}.")
