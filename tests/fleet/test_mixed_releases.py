"""A fleet is upgraded wagon by wagon, so each side must work with the first release of the other."""

import subprocess
import sys
import tomllib

import pytest

from tests.support.fleet import Gateway
from tests.support.released import FIRST_RELEASE, ROOT
from tests.support.stations import mqtt, trains
from tests.support.waiting import wait_for


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """The command of the first release, with its own entry points and today's libraries."""
    folder = tmp_path_factory.mktemp("released")
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "x"], cwd=folder, input=archive, check=True)
    groups = tomllib.loads((folder / "pyproject.toml").read_text())["project"]["entry-points"]
    (info := folder / "railvib-0.1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: railvib\nVersion: 0.1.0\n")
    sections = (f"[{group}]\n" + "".join(f"{k} = {v}\n" for k, v in each.items()) for group, each in groups.items())
    (info / "entry_points.txt").write_text("".join(sections))
    return "env", "-C", str(folder), sys.executable, "-m", "monitor"


def test_a_released_station_works_with_this_gateway(tmp_path, broker, daemon, gateway, released):
    fleet = gateway(broker.url)
    station = daemon(mqtt(broker.url) + trains(tmp_path, quiet_s=3)).start(program=released)
    assert "notes" not in station.wait_alert(id=1)
    for text in ("first", "second"):
        station.post("alerts/1/acknowledge", note=text)
    wait_for(lambda: [note["text"] for alert in fleet.alerts() for note in alert["notes"]] == ["first", "second"])
    (item,) = fleet.get("work")["work"]
    assert (item["asset"], item["state"], item["action"]) == ("frame", "alarm", station.get("alerts/1")["advice"])
    assert "does not accept commands" in fleet.run("ack", "test/1").stderr
    station.stop()
    assert fleet.wait(lambda now: not now["stations"]["test"]["online"])["rejection"] is None


def test_this_station_works_with_the_released_gateway(tmp_path, broker, daemon, released):
    with Gateway(tmp_path, broker.url).start(released) as fleet:
        station = daemon(mqtt(broker.url, "accept_commands = true") + trains(tmp_path, quiet_s=3)).start()
        station.wait_alert(id=1)
        station.post("assets/frame/replace", note="new", by="depot", found="damaged")
        station.stop()
        now = fleet.wait(lambda now: now["stations"] and not now["stations"]["test"]["online"])
        assert "commands" not in now
        assert (now["rejection"], now["counts"]["seq_holes"], list(now["assets"])) == (None, 0, ["test/frame"])
        assert fleet.alerts(id=1)[0]["note"] == "new"
