"""Running a contest's rounds from the terminal."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from montage.cli.contest_folder import ContestFolder, Link, entrant_row
from montage.cli.printing import print_json, print_table
from montage.errors import FatalError
from montage.files.class_list import Person
from montage_client import Client, Contest, MontageError


@contextmanager
def _operator(path: Path) -> Iterator[Client]:
    folder = ContestFolder.existing(path)
    not_running = FatalError("the contest's venue is not running; run montage contest start")
    if not folder.address.exists():
        raise not_running
    try:
        url, key = folder.read(folder.address), folder.read(folder.operator_key)
        with Client(url, key, retry_for=1) as client:
            yield client
    except MontageError as error:
        raise (not_running if error.code == "unreachable" else FatalError(str(error))) from None


def change_round(path: Path, op: str, *, as_json: bool, **fields: object) -> None:
    with _operator(path) as operator:
        contest: Contest = getattr(operator, op)(**fields)
    if as_json:
        print_json(asdict(contest))
    else:
        _print_state(contest)


def send_news(path: Path, headline: str, symbol: str | None, change: str) -> None:
    with _operator(path) as operator:
        news = operator.post_news(headline, symbol, change.removesuffix("%"))
    print(f"Posted: {news.headline}")


def show_board(path: Path, *, as_json: bool) -> None:
    with _operator(path) as operator:
        contest, board = operator.contest(), list(operator.leaderboard())
        since = contest.opened_at
        alerts = [each for each in operator.alerts() if since is not None and each.time >= since]
    if as_json:
        lists = {"leaderboard": list(map(asdict, board)), "alerts": list(map(asdict, alerts))}
        print_json({"contest": asdict(contest), **lists})
        return
    _print_state(contest)
    rows = ((r.rank, r.name, r.participant, f"{r.equity:.2f}", f"{r.profit:.2f}") for r in board)
    print_table("\nLeaderboard", ("rank", "name", "participant", "equity", "profit"), rows)
    passed = ((a.kind, a.participant, *map(a.detail.get, ("to", "amount"))) for a in alerts)
    print_table("Alerts", ("kind", "from", "to", "amount"), passed)


def add_entrants(path: Path, people: Sequence[Person]) -> None:
    folder = ContestFolder.existing(path)
    links = folder.read_links()
    # With no address or number to go by, two of one name are told apart only by their count.
    entered = Counter((link.email or link.student_id or link.name).lower() for link in links)
    new = []
    for person in people:
        who = (person.email or person.student_id or person.name).lower()
        entered[who] -= 1
        if entered[who] < 0:
            new.append(person)
    if new:
        with _operator(path) as operator:
            title, keys = operator.contest().title, operator.add_entrants(map(entrant_row, new))
        url = links[0].link.partition("/#")[0] if links else folder.read(folder.address)
        pairs = zip(new, keys.items(), strict=True)
        added = [Link.of(person, name, url, key) for person, (name, key) in pairs]
        # A key is shown only once, so it is printed before anything else can fail.
        print_table("Added", ("name", "link"), ((each.name, each.link) for each in added))
        folder.write_links(title, links + added)
    print(f"{len(new):,} added, and {len(people) - len(new):,} had entered already.")


def _print_state(contest: Contest) -> None:
    has = "has" if contest.state == "ended" else "is"
    print(f"Round {contest.round} {has} {contest.state}.")
    for symbol, price in contest.settlement_prices.items():
        print(f"{symbol} settled at {price}.")
