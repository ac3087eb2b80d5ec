"""What to do with a journal that an earlier release must finish, under its own rules."""

import shlex
from typing import Final

from montage.errors import FatalError
from montage.journal.records import JournalRecord
from montage.release import RELEASE

_COMMITS: Final = {"0.1.0": "9b47688"}


class EarlierRulesError(FatalError):
    """A batch of an earlier release's gives other events under this one's rules."""

    def __init__(self, record: JournalRecord, how: str) -> None:
        super().__init__(
            f"replaying journal batch {record.batch_id} {how}. Montage {record.release} wrote it "
            f"and did not stop cleanly, and {RELEASE} has corrected a rule that it used. "
            "The database has not been changed."
        )
        self._record = record

    def with_steps(self, address: str) -> FatalError:
        """The clock stands still and the port is a spare one, so that nothing trades meanwhile."""
        release, folder = self._record.release, f"montage-{self._record.release}"
        serve = [f"{folder}/.venv/bin/montage", "serve", "--database", address]
        serve += ["--host", "127.0.0.1", "--port", "0", "--manual-clock", self._record.time]
        lines = [
            f"{self} To bring it over:",
            "1. Stop the venue's other processes. Then, in a clone of Montage's repository, "
            f"install {release}:",
            *(f"     {command}" for command in install_commands(release)),
            "2. Start that release. If the database needs a password, put it in PGPASSWORD:",
            f"     {shlex.join(serve)}",
            '3. Once it prints "Montage is at", stop it with Ctrl-C. It saves a snapshot.',
            f"4. Start {RELEASE} again.",
        ]
        return FatalError("\n".join(lines))


def install_commands(release: str) -> list[str]:
    folder = shlex.quote(f"montage-{release}")
    commit = _COMMITS.get(release, "ITS_COMMIT")
    return [
        f"git archive --prefix={folder}/ {commit} | tar -x",
        f"make -C {folder} .venv/.montage",
    ]
