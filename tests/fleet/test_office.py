"""A planner's commands, from a real gateway through a real broker to a real station."""

import json

from scipy.io import wavfile

from tests.support.bearing import RATE_HZ, record
from tests.support.daemon import fetch
from tests.support.fleet import event, office, send
from tests.support.receivers import Webhook
from tests.support.stations import mqtt, replay, trains
from tests.support.waiting import wait_for

BOX = """
[assets.box]
kind = "bearing"
channel = "box"
rpm = 577
orders = { outer = 8.6, inner = 11.4, ball = 3.5, cage = 0.43 }
axle = 2
side = "left"
"""


def states(fleet):
    return [command["state"] for command in reversed(fleet.get("commands")["commands"])]


def test_from_alert_to_workshop_over_restarts_of_everything(tmp_path, broker, daemon, gateway):
    wavfile.write(tmp_path / "box.wav", RATE_HZ, record(16, defect="outer")[:, 0].astype("f4"))
    with Webhook() as hook:
        fleet = gateway(broker.url, mqtt=f'[notify.desk]\nurl = "{hook.url}"')
        station = daemon(mqtt(broker.url, "accept_commands = true") + replay("box", "box.wav", "m/s2") + BOX)
        station.run_to_the_end()
        fleet.wait(lambda now: now["alerts"] and not now["stations"]["test"]["online"])
        (item,) = fleet.ask("work")["work"]
        assert (item["station"], item["asset"], item["axle"], item["state"]) == ("test", "box", 2, "alarm")
        assert (item["why"], item["action"]) == tuple(station.ask("work")["work"][0][key] for key in ("why", "action"))
        spectrum = fleet.get("stations/test/alerts/1")["spectrum"]
        assert spectrum["percent"][int(spectrum["cursors"]["BPFO"] / spectrum["step"])] > 50
        assert len(json.dumps(spectrum, separators=(",", ":"))) < 1000

        heard = broker.listen("railvib/+/commands/+")
        for change in (
            ("ack", "test/1", "--note", "first"),
            ("shelve", "test/1", "--note", "second"),
            ("replace", "test/box", "--found", "damaged", "--note", "third"),
        ):
            assert fleet.ask(*change, "--by", "planner")["command"]["state"] == "pending"
        assert {"replace", "pending"} <= set(fleet.run("alerts").stdout.split())
        sent = wait_for(lambda: [m for m in heard.messages if len(json.loads(m.payload)["commands"]) == 3])[0]
        fleet.kill()
        broker.stop()
        broker.start()
        fleet.start()
        station.start()
        wait_for(lambda: states(fleet) == ["applied"] * 3 and fleet.get("score")["alerts"]["confirmed"] == 1)
        station.kill()
        station.start()
        send(broker.port, (sent.topic, bytes(sent.payload)))
        assert fleet.ask("ack", "test/1", "--note", "fourth", "--by", "planner")["command"]["id"]
        wait_for(lambda: states(fleet) == ["applied"] * 4)
    notes = [(note["by"], note["text"]) for note in station.get("alerts/1")["notes"]]
    assert notes == [("planner", text) for text in ("first", "second", "third", "fourth")]
    assert len(station.get("events?kind=replace")["events"]) == 1
    wait_for(lambda: "planner: fourth" in fleet.run("export", "alerts").stdout and not fleet.get("work")["work"])
    assert [(body["station"], body["id"], body["event"]) for body in hook.taken] == [("test", 1, "raised")]


def test_a_station_is_closed_by_default(tmp_path, broker, daemon, gateway):
    fleet = gateway(broker.url)
    station = daemon(mqtt(broker.url) + trains(tmp_path)).start()
    wait_for(lambda: fleet.alerts())
    refused = fleet.run("ack", "test/1")
    assert (refused.returncode, "accept_commands" in refused.stderr) == (2, True)
    assert "STATION/ID" in fleet.run("ack", "1").stderr
    assert "needs a fleet" in station.run("ack", "test/1").stderr
    heard = broker.listen("railvib/test/commands/+")
    wait_for(lambda: send(broker.port, office("test")) or fleet.get("stations/test")["accepts_commands"])
    assert fleet.ask("ack", "test/1")["command"]["state"] == "pending"
    assert heard.messages
    assert not station.get("alerts/1")["acknowledged_at"]


def test_commands_need_the_token_and_the_fleets_own_page(tmp_path, broker, gateway):
    (tmp_path / "token").write_text("a-long-token")
    fleet = gateway(broker.url, http='token_file = "token"')
    send(broker.port, office("w"), event("w", 1))
    wait_for(lambda: fleet.alerts())
    route, token = f"{fleet.url}/api/stations/w/alerts/1/acknowledge", {"Authorization": "Bearer a-long-token"}
    attempts = {}, token | {"Origin": "http://elsewhere.example"}, token | {"Content-Type": "text/plain"}, token
    assert [fetch(route, {}, headers)[0] for headers in attempts] == [401, 403, 415, 200]
    assert states(fleet) == ["pending"]
