from pathlib import Path

import pytest

from support.scenarios import mirrored, play, scripts

SCRIPTS = [
    pytest.param(each, id=f"{path.parent.name}/{path.stem}: {title}{note}")
    for path in sorted(Path(__file__).parent.rglob("*.txt"))
    for title, lines in scripts(path)
    for each, note in ((lines, ""), (list(mirrored(lines)), " (mirrored)"))
    if not (note and title.endswith("[one-sided]"))
]


@pytest.mark.parametrize("lines", SCRIPTS)
def test_scenario(lines):
    play(lines)


@pytest.mark.parametrize(
    "wrong",
    [
        "trades OE2/OE1 99@20",
        "asks SIZE 100@20",
        "order OE1 a status=open",
        "OE1 cancel id=a",
        "OE1 buy 1@1 -> off_tick",
        "alerts backing_away:OE1",
    ],
)
def test_a_wrong_expectation_fails(wrong):
    script = ["symbol standard", "OE1 sell 100@20 id=a", "OE2 buy 100", "trades OE2/OE1 100@20"]
    play(script)
    with pytest.raises(AssertionError, match=wrong.split()[0]):
        play([*script, wrong])
