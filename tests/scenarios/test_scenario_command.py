"""`montage scenario`, as a user runs it."""

import subprocess

import pytest

from montage.cli.scenario import play_file
from montage.errors import FatalError
from support.manual import blocks
from support.servers import MONTAGE, ROOT, environment, montage

GUIDE = ROOT / "docs/how-to/scenarios.md"
TRADE = "symbol standard\nOE1 sell 100@20\nOE2 buy 100\ntrades OE2/OE1 100@20\n"


def test_the_guide_s_example_and_the_change_that_it_suggests(tmp_path):
    (_, lines), (_, printed), (_, complaint) = blocks(GUIDE, "scenario", "text")
    command, _, output = printed.partition("\n")
    (tmp_path / "first.txt").write_text(lines)
    done = montage(*command.split()[2:], cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (0, output, "")
    (tmp_path / "first.txt").write_text(lines.replace("sell 100", "sell 120"))
    done = montage(*command.split()[2:], cwd=tmp_path)
    assert (done.returncode, done.stderr) == (1, complaint)
    assert done.stdout.endswith("Checks that held: 1 of 2\n")


def test_a_page_of_the_manual():
    page = ROOT / "docs/reference/directed.md"
    done = montage("scenario", page)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("== ") == len(blocks(page, "scenario"))
    assert "alert: backing_away, against MMA" in done.stdout


def test_standard_input_from_windows_with_a_bad_line():
    text = f"== one\n{TRADE}== two\nOE1 buy 100@20\n".replace("\n", "\r\n")
    command = [MONTAGE, "scenario", "-"]
    done = subprocess.run(
        command, input=text.encode("utf-16"), capture_output=True, env=environment(), timeout=60
    )
    assert done.returncode == 1
    assert b"holds" in done.stdout
    assert done.stderr.startswith(b"montage: standard input, line 7: no symbol is listed yet")


@pytest.mark.parametrize(
    "content",
    [
        TRADE.encode("utf-8-sig"),
        TRADE.encode("utf-16-be"),
        TRADE.replace("\n", "\r").replace(" ", "\t ").encode(),
        f"# café\n{TRADE}".encode("cp1252"),
        f"```scenario\n{TRADE}```".encode(),
        f"````md\n```scenario\nnot played\n```\n````\n~~~scenario\n{TRADE}~~~\n".encode(),
    ],
    ids=["byte-order mark", "UTF-16", "CR and tabs", "code page", "one block", "other fences"],
)
def test_files_as_people_save_them(tmp_path, capsys, content):
    (tmp_path / "mine.txt").write_bytes(content)
    assert play_file(tmp_path / "mine.txt")
    assert capsys.readouterr().out.endswith("Checks that held: 1 of 1\n")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("OE1 buy 1@20.001", "expected no refusal; found off_tick"),
        ("OE1 buy 1@20 -> off_tick", "expected off_tick; found no refusal"),
        ("order OE1 a status=open", "found that OE1 has no order with id=a"),
        ("quote MMA status=open", "found that MMA has never had a quote"),
        ("balance OE1 EUR total=1", "found that there is no asset EUR"),
        ("position OE9 quantity=1", "found quantity=0"),
        ("OE1 respond accept", "expected an item in OE1's inbox; found none"),
    ],
)
def test_the_play_goes_on_after_a_check_fails(tmp_path, capsys, line, complaint):
    (tmp_path / "mine.txt").write_text(f"{TRADE}{line}\nphase open\n")
    assert not play_file(tmp_path / "mine.txt")
    printed = capsys.readouterr()
    assert "mine.txt, line 5: " in printed.err
    assert complaint in printed.err
    assert printed.out.endswith("Checks that held: 2 of 3\n")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("trade none", "cannot start with 'trade'"),
        ("ALICE buy 100", "'ALICE' is not a participant"),
        ("OE1", "needs a command"),
        ("OE1 byu 100", "did you mean buy"),
        ("OE1 buy 1,000@20", "'1,000@20' is not a size"),
        ("OE1 buy 100 20", "quantity is given twice"),
        ("OE1 buy 100+50@20", "display_quantity"),
        ("OE1 buy 100 colour=red", "colour"),
        ("OE1 buy 100 ->", "one code"),
        ("MMA quote bid=1@2@3", "is not a size"),
        ("symbol nasdaq symbol=ABC", "nasdaq"),
        ("fund OE3 USD=lots", "amount"),
        ("at 25:00", "needs a time"),
        ("at 09:00", "clock"),
        ("wait nan", "number of seconds"),
        ("order OE1", "not complete"),
        ("position OE1 size=1", "no field 'size'"),
        ("phase open -> halted", "only after a command"),
        ("\0", "not text"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, complaint):
    (tmp_path / "mine.txt").write_text(f"{TRADE}{line}\n")
    with pytest.raises(FatalError, match=f"mine.txt, line 5: .*{complaint}"):
        play_file(tmp_path / "mine.txt")


@pytest.mark.parametrize(
    ("name", "text"), [("a.txt", ""), ("a.txt", "== title\n# soon\n"), ("a.md", TRADE)]
)
def test_a_file_with_nothing_to_play(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(FatalError, match=f"{name} has no "):
        play_file(tmp_path / name)
