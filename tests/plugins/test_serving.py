"""Plug-ins on a real venue, and in the database that it leaves."""

import pytest

from support.servers import START, Server, montage, wait_for

PLUGIN = """
from montage.rulebooks import Behaviour, Refusal, Rulebook

class Quota(Behaviour):
    parameters = {"quota": 2}
    used = 0

    def check_order(self, order):
        if self.used >= self.parameter("quota"):
            raise Refusal("over_quota", "no more")

    def on_accepted(self, order):
        self.used += 1
        assert order.quantity != 13

RULEBOOKS = [Rulebook("rationed", behaviours=[Quota])]
"""
ORDER = {"symbol": "X", "side": "buy", "quantity": 1, "price": 1}


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "rules").mkdir()
    (tmp_path / "rules/mine.py").write_text(PLUGIN)
    (tmp_path / "rules/venue.toml").write_text('plugins = ["mine.py"]')
    return tmp_path / "rules/mine.py"


def test_a_database_names_the_plug_in_that_it_needs(tmp_path, plugin):
    def complaint(command, *flags):
        return montage(command, "--database", venue.database, *flags).stderr

    needs = "needs the rulebook 'rationed', from the plug-in mine.py"
    with Server(tmp_path, None, "--manual-clock", START) as venue:
        # This refusal must replay as a refusal once the plug-in is there.
        listing = {"symbol": "X", "rulebook": "rationed"}
        assert venue.call("operator", "POST", "/v1/symbols", listing).status_code == 422
        venue.kill()
        venue.flags += ("--config", plugin.with_name("venue.toml"))
        venue.start()
        venue.symbol("X", rulebook="rationed")
        alice = venue.participant()
        assert venue.call(alice, "POST", "/v1/orders", ORDER | {"quantity": 13}).status_code == 500
        wait_for(venue.is_ready, "the recovery")
        venue.ok(alice, "POST", "/v1/orders", ORDER)
        venue.kill()
        assert needs in complaint("serve", "--port", 0)
        plugin.write_text(PLUGIN.replace('"quota": 2', '"quota": 0'))
        assert "a plug-in that has changed" in complaint("verify", "--plugin", plugin)
        plugin.write_text(PLUGIN)
        venue.start()
        venue.ok(alice, "POST", "/v1/orders", ORDER)
        venue.stop()
        assert needs in complaint("serve", "--port", 0)
        venue.start()
        assert (
            venue.call(alice, "POST", "/v1/orders", ORDER).json()["error"]["code"] == "over_quota"
        )
    assert complaint("verify", "--plugin", plugin) == ""


def test_no_request_loads_one(tmp_path, plugin):
    plugin.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with Server(tmp_path, PYTHONPATH=str(plugin.parent)) as venue:
        for name in ("mine", "rules/mine.py", "mine:RULEBOOKS"):
            (result,) = venue.batch(
                "operator", [{"op": "add_symbol", "symbol": "X", "rulebook": name}]
            )
            assert result["error"]["code"] == "unknown_rulebook"
        (result,) = venue.batch("operator", [{"op": "offer_rulebooks", "origins": {}}])
        assert result["error"]["code"] == "unknown_op"
    assert not (tmp_path / "ran").exists()


def test_an_installed_one_needs_no_flag_and_a_broken_one_gives_its_line(tmp_path, plugin):
    package = plugin.with_name("mine-1.0.dist-info")
    package.mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[montage.plugins]\nmine = mine\n")
    (tmp_path / "orders.csv").write_text(
        "participant,symbol,side,quantity,price\n" + "A,X,buy,1,1\n" * 3
    )
    command = ("run", tmp_path / "orders.csv", "--rulebook", "rationed")
    assert "over_quota" in montage(*command, PYTHONPATH=str(plugin.parent)).stdout
    plugin.write_text("\n\nundefined")
    assert "mine.py failed, at line 3: NameError" in montage(*command, "--plugin", plugin).stderr
