"""Holds the README, the index, the glossary and the table of rulebooks to the product."""

import re
import subprocess
import sys
import tomllib
from typing import get_args

import pytest

from montage_engine import RULEBOOKS, ParticipantKind, parse_price
from support.manual import blocks
from support.servers import ROOT, environment

DOCS = ROOT / "docs"
# The table's words for order terms, and the features that each one stands for.
TERMS = {
    "GTC": {"gtc"},
    "GTD": {"gtd"},
    "fill-or-kill": {"fok"},
    "post-only": {"post_only"},
    "reserve": {"reserve"},
    "hidden": {"hidden"},
    "primary peg": {"primary_peg"},
    "reverse peg": {"reverse_peg"},
    "midpoint peg": {"midpoint_peg"},
    "discretion": {"discretion"},
    "all-or-none": {"all_or_none"},
    "minimum quantity": {"min_quantity"},
    "minimum volume": {"minimum_volume"},
    "stop": {"stop_price"},
    "trailing stop": {"trail_offset", "trail_percent", "trail_from"},
    "take-profit": {"trigger"},
    "order for an amount": {"quote_quantity"},
    "linked orders": {"linked_orders"},
    "market-on-open": {"market_on_open"},
    "market-on-close": {"market_on_close"},
    "BOX-Top": {"top"},
    "preferenced": {"preferenced_to"},
    "directed": {"directed"},
}
# Features of quotes, symbols, capacities and mechanisms, which that column leaves out.
NOT_TERMS = {
    *("agency_quote", "auto_refresh", "quote_reserve", "same_price_refresh"),
    *("option_series", "quantity_step"),
    *("anonymous_order_entry", "principal", "riskless_principal"),
    *("auction", "delivery", "preferred_maker", "pro_rata", "trade_or_move", "wheel"),
}


def compared():
    lines = (DOCS / "reference/rulebooks.md").read_text().splitlines()
    head, _, *rows = (line[2:-2].split(" | ") for line in lines if line.startswith("|"))
    return {row[0].split("`")[1]: dict(zip(head, row, strict=True)) for row in rows}


def links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    return {(page.parent / target).resolve() for target in targets}


def test_the_table_has_every_rulebook():
    assert list(compared()) == list(RULEBOOKS)


@pytest.mark.parametrize("name", RULEBOOKS)
def test_the_table_agrees_with_the_engine(name):
    row, rulebook = compared()[name], RULEBOOKS[name]
    listed = {each for words in row["Further order terms"].split(", ") for each in TERMS[words]}
    assert listed == rulebook.features - NOT_TERMS
    assert parse_price(row["Tick"]) == rulebook.tick_size
    assert (row["What it trades"] == "Options") == ("option_series" in rulebook.features)
    assert ("nothing is uncrossed" in row["Opening"]) == (rulebook.uncross is None)


def test_the_glossary_has_every_participant_kind():
    glossary = (DOCS / "reference/glossary.md").read_text()
    assert re.findall(r"^\| `(\w+)` \|", glossary, re.MULTILINE) == sorted(
        get_args(ParticipantKind)
    )


def test_the_index_lists_every_page():
    assert {page.resolve() for page in DOCS.glob("*/*.md")} - links(DOCS / "README.md") == set()


def test_the_links_in_contributing_lead_to_files():
    assert [path for path in links(ROOT / "CONTRIBUTING.md") if not path.is_file()] == []


def test_the_readme_names_every_extra():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    readme = (ROOT / "README.md").read_text()
    assert [name for name in project["optional-dependencies"] if f"`{name}`" not in readme] == []


def test_the_readme_s_pytest_example(tmp_path):
    ((_, text),) = blocks(ROOT / "README.md", "py")
    (tmp_path / "test_fill.py").write_text(text)
    options = {"cwd": tmp_path, "env": environment(), "capture_output": True, "text": True}
    ran = subprocess.run([sys.executable, "-m", "pytest", "test_fill.py"], timeout=300, **options)
    assert "1 passed" in ran.stdout, ran.stdout + ran.stderr
