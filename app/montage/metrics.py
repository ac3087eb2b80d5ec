"""Prometheus metrics. Anyone may read them, so none names a participant or an order's terms."""

from prometheus_client import Counter, Gauge, Histogram

COMMANDS = Counter("montage_commands", "Commands committed", ["op"])
REJECTIONS = Counter("montage_rejections", "Commands that the engine rejected", ["code"])
EXECUTIONS = Counter("montage_executions", "Executions committed")
RECOVERIES = Counter("montage_recoveries", "Times that the venue dropped its state to recover")
FAILED_SNAPSHOTS = Counter("montage_failed_snapshots", "Snapshots that could not be saved")
LAST_BATCH = Gauge("montage_last_batch", "The newest batch in memory; a follower's shows its lag")
SLOW_READERS = Counter("montage_slow_readers", "Connections closed for falling behind")
READY = Gauge("montage_ready", "1 while the venue takes orders")
QUEUED = Gauge("montage_queued_commands", "Commands and reads waiting for the sequencer")
SOCKETS = Gauge("montage_websockets", "Open WebSockets")
FIX_SESSIONS = Gauge("montage_fix_sessions", "FIX sessions that are logged on")
COMMIT_SECONDS = Histogram(
    "montage_commit_seconds",
    "Time to commit a batch",
    buckets=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5),
)
BATCH_COMMANDS = Histogram(
    "montage_batch_commands", "Commands in a batch", buckets=(1, 4, 16, 64, 256, 1024, 4096)
)
