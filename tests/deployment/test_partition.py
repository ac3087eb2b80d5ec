"""A real partition. The database, the leader and the standby each have a network namespace.

Each venue has a cable to the database's, so that cutting one drops packets and closes nothing.
"""

import json
import os
import shutil
import subprocess
import uuid
from contextlib import ExitStack

import pytest

from support.servers import (
    MONTAGE,
    OPERATOR_KEY,
    Postgres,
    environment,
    postgres_programs,
    wait_for,
)


class Host:
    def __init__(self, cleanup):
        self.name = f"montage-test-{uuid.uuid4().hex[:8]}"
        self.inside = ["ip", "netns", "exec", self.name]
        if subprocess.run(["ip", "netns", "add", self.name]).returncode:
            pytest.skip("network namespaces cannot be made here")
        cleanup.callback(subprocess.run, ["ip", "netns", "delete", self.name])
        self.ip("link set lo up")

    def ip(self, words):
        subprocess.run(["ip", "-n", self.name, *words.split()], check=True)

    def serve(self, cleanup, hub, number, log):
        hub.ip(f"link add cable{number} type veth peer name cable netns {self.name}")
        for host, device, end in ((hub, f"cable{number}", 1), (self, "cable", 2)):
            host.ip(f"address add 10.0.{number}.{end}/24 dev {device}")
            host.ip(f"link set {device} up")
        database = f"postgresql://montage@10.0.{number}.1/postgres"
        variables = environment(
            MONTAGE_ADMIN_KEY=OPERATOR_KEY, MONTAGE_DATABASE=database, MONTAGE_DATABASE_TIMEOUT="6"
        )
        output = cleanup.enter_context(log.open("w"))
        command = [*self.inside, MONTAGE, "serve"]
        process = subprocess.Popen(command, env=variables, stdout=output, stderr=output)
        cleanup.enter_context(process)
        cleanup.callback(process.kill)
        wait_for(lambda: "Montage is at" in log.read_text(), "the venue")

    def call(self, path, body=None):
        command = ["curl", "-s", "--noproxy", "*", "-m", "60", f"http://127.0.0.1:8000{path}"]
        command += ["-H", f"Authorization: Bearer {OPERATOR_KEY}"]
        command += ["-d", json.dumps(body)] if body else []
        return json.loads(subprocess.check_output([*self.inside, *command]))


def test_a_cut_off_leader_acknowledges_nothing_and_the_standby_leads(tmp_path):
    if os.geteuid() or not (shutil.which("ip") and shutil.which("curl") and postgres_programs()):
        pytest.skip("this needs root, iproute2, curl and Postgres")
    with ExitStack() as cleanup:
        hub, old, new = (Host(cleanup) for _ in range(3))
        cluster = Postgres()
        cleanup.callback(shutil.rmtree, cluster.folder)
        cluster.create()
        (cluster.folder / "data" / "pg_hba.conf").write_text("host all all 10.0.0.0/16 trust")
        start = [postgres_programs() / "pg_ctl", "start", "-w", "-D", "data", "-l", "log"]
        start += ["-o", f"-h 0.0.0.0 -p 5432 -k {cluster.folder}"]
        as_its_user = ["runuser", "-u", cluster.user, "--"]
        subprocess.run([*hub.inside, *as_its_user, *start], cwd=cluster.folder, check=True)
        cleanup.callback(cluster.stop)
        old.serve(cleanup, hub, 1, tmp_path / "old.log")
        new.serve(cleanup, hub, 2, tmp_path / "new.log")
        assert old.call("/v1/symbols", {"symbol": "BEFORE"})["symbol"] == "BEFORE"

        hub.ip("link set cable1 down")
        wait_for(lambda: new.call("/healthz")["role"] == "leader", "the takeover")
        refusal = old.call("/v1/symbols", {"symbol": "STALE"})["error"]["code"]
        assert refusal in ("outcome_unknown", "not_ready")
        assert new.call("/v1/symbols", {"symbol": "AFTER"})["symbol"] == "AFTER"

        hub.ip("link set cable1 up")
        wait_for(lambda: old.call("/healthz")["role"] == "standby", "the old leader to follow")
        for host in (old, new):
            listed = [each["symbol"] for each in host.call("/v1/symbols")["items"]]
            assert listed == ["BEFORE", "AFTER"]
        # It was deposed by the default rule, and did not have to wait for TCP to give up.
        assert '"deposed a leader that had gone silent", "seconds": 2.0' in (
            (tmp_path / "new.log").read_text()
        )
