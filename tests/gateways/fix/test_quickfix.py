"""Real QuickFIX, through a crash and a failover, and with the demo's own settings."""

import re
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack, contextmanager

from support.fix import FIX42, FIX44, Fix, Received, standard_file
from support.servers import MONTAGE, ROOT, Server, montage, sql, wait_for

SETTINGS = """[DEFAULT]
ConnectionType=initiator
SocketConnectHost=127.0.0.1
SocketConnectPort={ports[0]}
SocketConnectHost1=127.0.0.1
SocketConnectPort1={ports[1]}
HeartBtInt=30
ReconnectInterval=1
NonStopSession=Y
FileStorePath={folder}/store
DataDictionary={dictionary}
[SESSION]
BeginString={version}
SenderCompID={who}
TargetCompID=MONTAGE
Password={key}
"""


class Trader:
    def __init__(self, process, output, side):
        self.process, self.output, self.side, self.sent = process, output, side, 0

    def lines(self, what):
        whole = self.output.read_text().split("\n")[:-1]
        return [line.partition(" ")[2] for line in whole if line.startswith(f"{what} ")]

    def send(self, count):
        for _ in range(count):
            self.sent += 1
            self.process.stdin.write(f"11={self.sent}|21=1|55=X|54={self.side}|38=10|40=2|44=20\n")
        self.process.stdin.flush()


@contextmanager
def quickfix(folder, venues, who, version, side):
    ports = [each.fix_port for each in venues]
    fields = {"ports": ports, "folder": folder, "dictionary": standard_file(version)}
    settings, output = folder / f"{who}.cfg", folder / f"{who}.out"
    settings.write_text(
        SETTINGS.format(**fields, version=version, who=who, key=venues[0].keys[who])
    )
    command = [sys.executable, "-P", ROOT / "tests/support/quickfix_trader.py", settings]
    with (
        output.open("w") as file,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=file, text=True) as process,
    ):
        try:
            yield Trader(process, output, side)
        finally:
            process.kill()


def test_it_gets_every_report_once_through_a_crash_and_a_failover(tmp_path, postgres):
    def trade_through(fault):
        logons = [len(each.lines("on")) for each in traders]
        for each in traders:
            each.send(150)
        wait_for(lambda: len(traders[0].lines("got")) > 2 * (traders[0].sent - 150), "a report")
        fault()
        for each, before in zip(traders, logons, strict=True):
            each.send(20)
            wait_for(lambda: len(each.lines("on")) > before, "a new logon")  # noqa: B023
        wait_for(lambda: all(len(e.lines("got")) >= 2 * e.sent for e in traders), "every report")

    def crash():
        first.kill()
        first.start()

    with ExitStack() as cleanup:
        first = cleanup.enter_context(
            Server(tmp_path, postgres.new_database(), MONTAGE_FIX_PORT="0")
        )
        second = cleanup.enter_context(first.beside())
        first.symbol("X")
        names = [first.participant() for _ in range(2)]
        at_the_standby = Fix(second, names[0]).connect()
        wait_for(lambda: second.call(names[0], "GET", "/v1/orders").is_success, "the standby")
        at_the_standby.send_logon()
        assert "not_leader" in at_the_standby.expect("35=5")[58]
        at_the_standby.close()
        second.kill()
        traders = [
            cleanup.enter_context(quickfix(tmp_path, (first, second), *each))
            for each in zip(names, (FIX44, FIX42), "12", strict=True)
        ]
        wait_for(lambda: all(each.lines("on") for each in traders), "the logons")
        trade_through(crash)
        second.start()
        trade_through(first.kill)
        for trader in traders:
            reports = [Received(line.encode()) for line in trader.lines("got")]
            expected = {(str(n + 1), status): 1 for n in range(trader.sent) for status in "02"}
            assert Counter((each[11], each[39]) for each in reports) == expected
            assert trader.lines("rejected") == []
        assert sql(first.database, "SELECT count(*) FROM executions") == [(traders[0].sent,)]
        second.stop()
    assert montage("verify", "--database", first.database).returncode == 0


def test_the_example_trades_with_the_settings_that_the_demo_prints(tmp_path):
    with Server(tmp_path, command=(MONTAGE, "demo", "--still")) as demo:
        printed = re.search(r"\[DEFAULT].*?\n\n", demo.log.read_text(), re.DOTALL)[0]
        (tmp_path / "printed.cfg").write_text(printed)
        command = [sys.executable, ROOT / "examples/fix_client.py", tmp_path / "printed.cfg"]
        output = subprocess.check_output(command, text=True, timeout=60)
        demo.stop()
    assert output.splitlines()[-1] == "status 2: 100 filled at 20.01, 0 left"
