"""Damage is found, named, and where possible passed over."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import montage_migrations
from montage.commands.catalog import read_command, run_command
from montage.errors import FatalError
from montage.journal.formats import encode_snapshot
from montage.journal.recorder import Recorder
from montage.recovery.rebuilding import recover
from montage.recovery.verify import verify
from montage.state.clock import ManualClock
from montage.state.venue_state import VenueState
from montage.store import snapshot_rows, tables
from montage.store.database import Database
from montage.store.writer import Writer
from montage_engine import OPERATOR
from support.servers import Server, montage, plain_engine, sql

ORDER = {"op": "order", "symbol": "X", "quantity": 5, "price": "20.50", "self_trade": "allow"}
COMMANDS = [
    (OPERATOR, {"op": "add_symbol", "symbol": "X"}),
    (OPERATOR, {"op": "add_participant", "id": "A"}),
    *(("A", {**ORDER, "side": side}) for side in ("buy", "sell", "buy", "buy", "sell")),
]


@pytest.fixture
def state(database):
    """Seven batches, with snapshots after the third and the fifth."""
    writer, recorder = Writer(Database(database)), Recorder()
    live = VenueState(recorder, ManualClock(10**18))
    for sender, fields in COMMANDS:
        live.begin()
        assert run_command(live, read_command(dict(fields), sender), sender)["ok"]
        writer.commit(recorder.close_batch())
        if recorder.batch_id in (3, 5):
            writer.save_snapshot(
                encode_snapshot(recorder.batch_id, recorder.snapshot(), is_clean_stop=False)
            )
    writer.close()
    return recorder.snapshot()


def recovered(database):
    writer = Writer(Database(database))
    try:
        recorder, replayed = recover(writer.connection)
        return recorder.snapshot(), replayed
    finally:
        writer.close()


def test_recovery_uses_the_newest_sound_snapshot(database, state):
    assert recovered(database) == (state, 2)
    assert verify(Database(database))[:5] == (7, 7, 11, 2, 2)
    sql(database, "UPDATE snapshots SET checksum = 'x' WHERE batch_id = 5")
    assert recovered(database) == (state, 4)
    sql(database, "DELETE FROM snapshots")
    assert recovered(database) == (state, 7)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("UPDATE journal SET commands = replace(commands, 'buy', 'sell')", "batch 6 is damaged"),
        ("UPDATE journal SET events_hash = 'x' WHERE batch_id = 7", "batch 7 gives other events"),
        (
            "UPDATE journal SET events_hash = 'x', release = '0.0.1'",
            "0.0.1 wrote it and did not stop cleanly",
        ),
        ("UPDATE journal SET format = 99", "journal format 99"),
        ("DELETE FROM journal WHERE batch_id = 6", "lost batch 6"),
        ("DELETE FROM journal WHERE batch_id = 7", "audit_events ends at row 11"),
        ("DELETE FROM journal WHERE batch_id > 4", "journal ends at row 4"),
        ("UPDATE alembic_version SET version_num = '9999'", "a Montage later than"),
    ],
)
def test_recovery_refuses_what_it_cannot_trust(database, state, damage, cause):
    sql(database, damage)
    with pytest.raises(FatalError, match=cause):
        recovered(database)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("UPDATE executions SET price = 21 WHERE execution_id = 2", "row 2 has price '21.00'"),
        ("DELETE FROM executions WHERE execution_id = 1", "executions has lost row 1"),
        ("UPDATE audit_events SET quantity = 6 WHERE event_id = 3", "row 3 has quantity 6"),
        ("UPDATE audit_events SET detail = '{}' WHERE event_id = 3", "row 3 has detail"),
        ("DELETE FROM audit_events WHERE event_id = 11", "audit_events has lost row 11"),
        ("DELETE FROM journal WHERE batch_id = 7", "audit_events ends at row 11"),
        ("DELETE FROM journal WHERE batch_id = 1", "lost batch 1"),
        ("UPDATE snapshots SET checksum = 'x'", "snapshot at batch 3 is damaged"),
        ("UPDATE snapshots SET batch_id = 4 WHERE batch_id = 3", "snapshot at batch 4 differs"),
    ],
)
def test_verify_names_the_first_difference(database, state, damage, cause):
    sql(database, damage)
    with pytest.raises(FatalError, match=cause):
        verify(Database(database))


def test_verify_does_not_hold_an_earlier_release_to_today_s_rules(database, state):
    sql(database, "UPDATE journal SET release = '0.0.1', events_hash = 'x' WHERE batch_id <= 5")
    found = verify(Database(database))
    assert (found.batches, found.commands, found.older_batches) == (7, 7, 5)
    sql(database, "DELETE FROM audit_events WHERE event_id = 2")
    with pytest.raises(FatalError, match="audit_events has lost some"):
        verify(Database(database))


def test_old_snapshots_go_but_for_each_release_s_last(database, state):
    sql(database, "UPDATE snapshots SET release = '0.0.1'")
    writer = Writer(Database(database))
    records = [encode_snapshot(batch_id, {}, is_clean_stop=True) for batch_id in range(6, 11)]
    with ThreadPoolExecutor(len(records)) as pool:
        list(pool.map(writer.save_snapshot, records))
    writer.close()
    assert sql(database, "SELECT batch_id FROM snapshots ORDER BY 1") == [(5,), (8,), (9,), (10,)]


def test_a_snapshot_in_parts(database, state, monkeypatch):
    monkeypatch.setattr(snapshot_rows, "PART_BYTES", 200)
    writer = Writer(Database(database))
    for batch_id in (1, 6, 7):
        writer.save_snapshot(encode_snapshot(batch_id, state, is_clean_stop=False))
    writer.close()
    assert sql(database, "SELECT DISTINCT batch_id FROM snapshot_parts ORDER BY 1") == [(6,), (7,)]
    assert recovered(database) == (state, 0)
    sql(database, "DELETE FROM snapshot_parts WHERE part = 2")
    assert recovered(database) == (state, 2)


def test_a_snapshot_that_has_its_checksum_but_makes_no_sense_is_passed_over(database, state):
    writer = Writer(Database(database))
    writer.save_snapshot(encode_snapshot(7, {"engine": {}}, is_clean_stop=False))
    writer.close()
    assert recovered(database) == (state, 2)


def test_the_commands_report_damage_by_exit_status(tmp_path, database, state):
    sql(database, "UPDATE journal SET events_hash = 'x' WHERE batch_id = 7")
    for command in (["verify"], ["serve", "--port", 0]):
        result = montage(*command, "--database", database)
        assert result.returncode == 1
        assert result.stderr.startswith("montage: replaying journal batch 7")


def test_after_a_clean_stop_nothing_is_replayed(tmp_path, database, state):
    with Server(tmp_path, database) as venue:
        venue.stop()
    assert recovered(database)[1] == 0


@pytest.mark.parametrize("orders", [1, 100], ids=["in one statement", "by COPY"])
def test_users_text_is_stored_as_it_is(local, orders):
    names = ["null", "\\N", "\\.", 'a","b', "it's", "]\\n[", "\\", "$1 %s", "é😀\u2028", "'); --"]
    local.admin("add_symbol", symbol="XYZ")
    wanted = names + [f"{name}{number}" for name in names for number in range(orders - 1)]
    for name in wanted:
        local.order("OE1", "buy", 1, 1, client_order_id=name, locate=name)
    local.commit()
    stored = local.history.orders("OE1", 0, 1000, False, None).items
    assert [(each.client_order_id, each.locate) for each in stored] == [(n, n) for n in wanted]
    assert verify(Database(local.database)).batches == 1


def test_the_migrations_build_the_tables_that_the_code_expects(database, state):
    with plain_engine(database).connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []
    assert sql(database, "SELECT version_num FROM alembic_version") == [(montage_migrations.HEAD,)]


def test_commits_are_synchronous_whatever_the_database_s_default(database):
    on_sqlite = database.startswith("sqlite")
    if not on_sqlite:
        sql(database, f"ALTER DATABASE {database.rpartition('/')[2]} SET synchronous_commit = off")
    writer = Writer(Database(database))
    setting = "PRAGMA synchronous" if on_sqlite else "SHOW synchronous_commit"
    assert writer.connection.exec_driver_sql(setting).scalar() == (2 if on_sqlite else "on")
    writer.close()
