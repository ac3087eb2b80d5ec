"""What lasts while a process goes from following to leading and back."""

from app.feeds.channels import Feeds
from app.sequencing.collector import Collector
from app.sequencing.jobs import JobQueue
from app.sequencing.snapshots import Snapshots
from app.sequencing.worker import Worker
from app.settings import Settings
from app.store.database import Database
from app.venue.quarantine import Quarantine


class Desk:
    def __init__(self, settings: Settings, database: Database) -> None:
        self.database = database
        self.jobs = JobQueue()
        self.feeds = Feeds()
        self.quarantine = Quarantine()
        self.snapshots = Snapshots(settings.snapshot_every)
        self.collector = Collector()
        self.is_stopping = False
        # How long a leader may be silent before this process, as a standby, deposes it.
        self.patience_s = settings.takeover_after
        self.in_thread = Worker()
