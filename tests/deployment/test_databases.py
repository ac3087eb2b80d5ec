"""Databases as they are really found: replicas, odd settings, shared, and hung."""

import os
import signal
from contextlib import contextmanager
from decimal import Decimal
from random import Random
from urllib.parse import quote

import psycopg
import pytest

from montage.errors import FatalError
from montage.store.address import read_address
from montage.store.database import Database
from support.proxy import Proxy
from support.servers import START, Postgres, Server, free_port, montage, sql, wait_for

HOSTILE = {
    "DateStyle": "SQL, DMY",
    "TimeZone": "Asia/Kathmandu",
    "IntervalStyle": "sql_standard",
    "client_encoding": "LATIN1",
    "bytea_output": "escape",
    "standard_conforming_strings": "off",
    "backslash_quote": "off",
    "extra_float_digits": "-10",
    "default_transaction_isolation": "serializable",
    "default_transaction_read_only": "on",
    "synchronous_commit": "off",
    "lock_timeout": "1ms",
    "statement_timeout": "200ms",
    "idle_in_transaction_session_timeout": "1ms",
    "quote_all_identifiers": "on",
}


def name_of(database):
    return database.rpartition("/")[2]


def trade(venue, price="20.00", **terms):
    symbol = venue.symbol(tick_size="0.00000001")
    venue.order(venue.participant(), symbol, "sell", 5, price, **terms)
    return venue.order(venue.participant(), symbol, "buy", 5, price)


def test_every_price_reads_back_as_it_was_written(tmp_path, database):
    chance = Random(1)
    prices = ["2.844638", "0.00000001", "9999999.99999999"]
    prices += [f"{Decimal(chance.randrange(10**8, 10**15) | 1) / 10**8:f}" for _ in range(6000)]
    prices = [price for price in prices if not price.endswith("0")]
    with Server(tmp_path, database) as venue:
        assert trade(venue, "2.844638")["executions"][0]["price"] == "2.844638"
        symbol, alice = venue.symbol(tick_size="0.00000001"), venue.participant()
        order = {"op": "order", "symbol": symbol, "side": "buy", "quantity": 1}
        for start in range(0, len(prices), 1000):
            venue.batch(alice, [{**order, "price": each} for each in prices[start : start + 1000]])
        assert [each["price"] for each in venue.items(alice, "/v1/orders")] == prices
        assert venue.items("operator", "/v1/executions")[0]["price"] == "2.844638"
    assert montage("verify", "--database", database).returncode == 0


def test_a_replica_never_leads_until_it_is_promoted(tmp_path):
    with Postgres() as primary:
        database = primary.new_database()
        with Server(tmp_path, database) as leader, Postgres(replica_of=primary) as replica:
            copy = database.replace(str(primary.port), str(replica.port))
            with leader.beside(database=copy) as other:
                order = trade(leader)
                path = f"/v1/orders/{order['order_id']}"
                wait_for(lambda: other.call("operator", "GET", path).is_success, "the replica")
                assert "is a read replica" in other.log.read_text()
                leader.kill()
                both = f"host=127.0.0.1,127.0.0.1 port={replica.port},{primary.port} user=montage"
                with leader.beside(database=f"{both} dbname={name_of(database)}") as third:
                    wait_for(third.is_ready, "the primary to be found")
                    path = f"/v1/orders/{trade(third)['order_id']}"
                    wait_for(lambda: other.call("operator", "GET", path).is_success, "the replica")
                assert (other.role, other.is_ready()) == ("standby", False)
                replica.run("pg_ctl", "promote", "-w")
                wait_for(other.is_ready, "the promotion")
                assert trade(other)["executions"][0]["execution_id"] == 3


def test_every_form_of_address_reaches_the_same_venue(tmp_path, postgres):
    name, port, dead = name_of(postgres.new_database()), postgres.port, free_port()
    folder = str(postgres.folder)
    (tmp_path / "services").write_text(f"[v]\nhost={folder}\nport={port}\nuser=montage\n")
    forms = [
        f"host=127.0.0.1 port={port} user=montage dbname={name} password='s3cret \\' x://y'",
        f" dbname = {name} service=v",
        f"postgres://montage:s3cret@{quote(folder, safe='')}:{port}/{name}",
        f"postgresql://montage:s3cret@127.0.0.1:{dead},127.0.0.1:{port}/{name}",
        f"postgresql:///{name}?host={folder}&port={port}&user=montage&password=s3cret",
        f"postgresql://127.0.0.1:{port}/{name}?application_name=a@b&user=montage&password=s3cret@",
        f"postgresql+psycopg2://montage:s3cret/?@127.0.0.1:{port}/{name}",
        f"postgresql://montage@/{name}?host=127.0.0.1:{dead}&host=127.0.0.1:{port}",
    ]
    for count, form in enumerate(forms):
        with Server(tmp_path, form, PGSERVICEFILE=str(tmp_path / "services")) as venue:
            wait_for(venue.is_ready, "the lock")
            assert len(venue.items(None, "/v1/symbols")) == count
            venue.symbol()
        assert "s3cret" not in venue.log.read_text()
        safe = {k: v for k, v in read_address(form).items() if k != "password"}
        assert read_address(str(Database(form))) == safe
    assert {each.suffix for each in tmp_path.iterdir()} == {"", ".log"}


@pytest.mark.parametrize(
    "address",
    [
        "hots=h password=s3cret",
        "host=h password=a s3cret",
        "Host=h;Password=s3cret",
        "Server=h;Uid=u;Pwd=s3cret",
        "postgresql:/u:s3cret@h/d",
        "u:s3cret@h/d",
        "jdbc:postgresql://h/d?password=s3cret",
        "postgresql://u:a@s3cret@h/d",
        "mysql://u:s3cret@h/d",
    ],
)
def test_a_bad_address_is_no_file_and_shows_no_password(address):
    with pytest.raises(FatalError) as refusal:
        Database(address)
    assert "s3cret" not in str(refusal.value)


def test_hostile_settings_change_nothing(tmp_path, postgres):
    database, text = postgres.new_database(), "é\\'✓"
    changes = (f"ALTER DATABASE {name_of(database)} SET {n} = '{v}'" for n, v in HOSTILE.items())
    sql(database, "; ".join(changes))
    with Server(tmp_path, database, "--manual-clock", START, MONTAGE_SNAPSHOT_EVERY="2") as venue:
        order = trade(venue, client_order_id=text)
        wait_for(lambda: "saved a snapshot" in venue.log.read_text(), "a snapshot")
        venue.kill()
        venue.start()
        wait_for(venue.is_ready, "the lock")
        assert venue.items("operator", "/v1/orders")[0]["client_order_id"] == text
        (stored,) = venue.items("operator", "/v1/executions")
        assert stored["time"] == "2027-01-05T15:00:00.000000Z"
        assert venue.items(None, f"/v1/symbols/{order['symbol']}/candles")[0]["volume"] == 5
        report = venue.get("operator", "/v1/reports/clearing")["items"]
        assert {row["settles_on"] for row in report} == {"2027-01-06"}
    assert montage("verify", "--database", database).returncode == 0


def test_a_frozen_leader_is_deposed_though_activities_are_not_tracked(tmp_path, postgres):
    database = postgres.new_database()
    sql(database, f"ALTER DATABASE {name_of(database)} SET track_activities = off")
    names = "SELECT application_name FROM pg_stat_activity WHERE datname = current_database()"
    with Server(tmp_path, database) as old, old.beside() as new:
        seen = set()
        # More heartbeats than fit in takeover_after: an idle leader is left alone.
        wait_for(lambda: seen.update(sql(database, names)) or len(seen) > 12, "heartbeats")
        assert (old.role, new.role) == ("leader", "standby")
        old.process.send_signal(signal.SIGSTOP)
        wait_for(new.is_ready, "the takeover")


def test_a_frozen_leader_is_deposed_by_a_login_that_takes_another_role(tmp_path, postgres):
    database = postgres.new_database()
    name = name_of(database)
    steps = [f"CREATE ROLE {name}", f"CREATE ROLE app_{name} LOGIN IN ROLE {name}"]
    steps += [f"ALTER ROLE app_{name} SET role = {name}", f"ALTER DATABASE {name} OWNER TO {name}"]
    sql(database, "; ".join(steps))
    with Server(tmp_path, database.replace("montage@", f"app_{name}@")) as old, old.beside() as new:
        old.process.send_signal(signal.SIGSTOP)
        wait_for(new.is_ready, "the takeover")


def test_venues_in_schemas_of_their_own_share_a_database(tmp_path, postgres):
    database = postgres.new_database()
    sql(
        database,
        """CREATE SCHEMA a; CREATE SCHEMA "B b"; CREATE TABLE journal (entry text);
        CREATE TABLE alembic_version AS SELECT '0001' AS version_num""",
    )
    one, other = (f"{database}?options=-csearch_path%3D{s}" for s in ("a,public", "%22B%5C%20b%22"))
    with (
        Server(tmp_path, one) as first,
        Server(tmp_path, other) as second,
        second.beside() as spare,
    ):
        assert (first.role, second.role, spare.role) == ("leader", "leader", "standby")
        assert trade(first)["order_id"] == trade(second)["order_id"] == 2
        second.process.send_signal(signal.SIGSTOP)
        wait_for(spare.is_ready, "the takeover")
        assert trade(first)["order_id"] == 4 and "deposed" not in first.log.read_text()
    nowhere = montage("serve", "--port", 0, "--database", f"{database}?options=-csearch_path=none")
    assert nowhere.returncode == 1 and "has no schema" in nowhere.stderr


@pytest.mark.parametrize("table", ["alembic_version", "executions"])
def test_another_program_s_tables_are_refused_by_name(database, table):
    sql(database, f"CREATE TABLE {table} AS SELECT '0001' AS version_num")
    result = montage("serve", "--port", 0, "--database", database)
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert f"another program: it has the table {table} " in result.stderr
    assert sql(database, f"SELECT * FROM {table}") == [("0001",)]


@contextmanager
def hung(how, proxy, database):
    if how == "silent":
        proxy.is_whole.clear()
        yield
        proxy.is_whole.set()
        return
    with psycopg.connect(database) as other:
        if how == "locked":
            other.execute("LOCK journal, audit_events")
            yield
            return
        holder = "SELECT pid FROM pg_locks JOIN pg_stat_activity USING (pid) "
        holder += "WHERE locktype = 'advisory' AND datname = current_database()"
        ((pid,),) = other.execute(holder).fetchall()
        os.kill(pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.kill(pid, signal.SIGCONT)


@pytest.mark.parametrize("how", ["silent", "locked", "stopped"])
def test_a_database_that_hangs_holds_up_no_client_and_no_stop(tmp_path, postgres, how):
    database = postgres.new_database()
    with (
        Proxy(postgres) as proxy,
        Server(tmp_path, proxy.address_of(database), MONTAGE_DATABASE_TIMEOUT="3") as venue,
    ):
        symbol, alice = venue.symbol(), venue.participant()
        body = {"symbol": symbol, "side": "buy", "quantity": 1, "price": 1, "client_order_id": "a"}
        with hung(how, proxy, database):
            code = venue.call(alice, "POST", "/v1/orders", body).json()["error"]["code"]
        # A leader that has already noticed the silence does not take the order at all.
        assert code == "outcome_unknown" or (code == "not_ready" and how != "locked")
        wait_for(venue.is_ready, "the venue")
        assert venue.ok(alice, "POST", "/v1/orders", body)["order_id"] == 1
        with hung(how, proxy, database):
            if how != "stopped":
                assert venue.call(alice, "GET", "/v1/audit").json()["error"]["code"] == "not_ready"
            venue.process.send_signal(signal.SIGTERM)
            assert venue.process.wait(60) is not None
        assert "Traceback" not in venue.log.read_text()
