import json

import pytest

from montage.cli.replay import run_replay


@pytest.fixture
def replayed(tmp_path, capsys):
    """Gives the tally, with what went to stderr as `notices`."""

    def run(content, name="feed", symbol=None, resyncs=False):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        run_replay(tmp_path / name, None, None, symbol, as_json=True, resyncs=resyncs)
        printed = capsys.readouterr()
        tally = json.loads(printed.out)
        score = (tally["executions_matched"], tally["executions_checked"])
        return tally | {"score": score, "notices": printed.err}

    return run
