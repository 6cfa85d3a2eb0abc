"""The real gateway between a real Mosquitto and a real VictoriaMetrics."""

import http.client
import json
import subprocess
import time

from monitor.model.timestamps import parse_time
from tests.support import stations
from tests.support.daemon import fetch
from tests.support.fleet import Victoria, asset, event, readings, send, sill, status
from tests.support.mosquitto import Mosquitto
from tests.support.programs import program
from tests.support.waiting import wait_for

DAMAGE = "railvib_fatigue_damage_ratio"


def minutes(count, station="w"):
    """So many readings a minute apart, and their times in milliseconds."""
    times_s = [int(time.time()) - 60 * back for back in range(count, 0, -1)]
    return [readings(station, at_s) for at_s in times_s], [1000 * at_s for at_s in times_s]


def test_a_real_stations_outage_leaves_no_hole(tmp_path, victoria, gateway, daemon, railvib):
    with Mosquitto(tmp_path, f"persistence true\npersistence_location {tmp_path}/") as broker:
        fleet = gateway(broker.url, victoria.url)
        tables = stations.stresses(tmp_path, 600, speed=1) + stations.trains(tmp_path)
        station = daemon(tables + stations.mqtt(broker.url, "interval_s = 0.5")).start()
        fleet.wait(lambda s: s["counts"]["assets"] == 2 and s["stations"]["test"]["online"])
        broker.stop()
        cut_off_s = time.time()
        fleet.wait(lambda s: not s["uplink"]["connected"])
        wait_for(lambda: station.metric("railvib_outbox_messages") >= 12)
        back_s = time.time()
        broker.start()
        wait_for(lambda: station.metric("railvib_mqtt_connected") and station.metric("railvib_outbox_messages") < 3)
        own = station.wait_alert(asset="frame")
        station.stop()
        last = fleet.wait(lambda s: not s["stations"]["test"]["online"])

    assert (last["rejection"], last["stations"]["test"]["seq_holes"]) == (None, 0)
    (told,) = fleet.alerts(station="test", id=own["id"])
    assert (told["code"], told["raised_at"], told["advice"]) == (own["code"], own["raised_at"], own["advice"])
    damage = station.ask("life")["assets"]["sill"]["damage"]
    assert json.loads(railvib("life", "--url", fleet.url, "--json").stdout)["assets"]["test/sill"]["damage"] == damage
    selector = f'{DAMAGE}{{station="test",asset="sill"}}'
    wait_for(lambda: sum(cut_off_s < ms / 1000 < back_s for ms in set(victoria.times(selector))) >= 5, "the backlog")


def test_nothing_is_lost_while_the_store_and_then_the_gateway_are_down(tmp_path, broker, gateway):
    messages, times_ms = minutes(90)
    with Victoria(tmp_path) as victoria:
        fleet = gateway(broker.url, victoria.url)
        send(broker.port, event("w", 1), *messages[:30])
        fleet.wait(lambda s: s["alerts"] and s["history"]["waiting_bytes"] and not s["history"]["ok"])
        send(broker.port, *messages[30:60])
        fleet.kill()
        send(broker.port, *messages[60:], event("w", 2, number=2))
        fleet.start()
        victoria.start()
        wait_for(lambda: sorted(set(victoria.times(DAMAGE))) == times_ms, "every reading")
        assert fleet.wait(lambda s: len(s["alerts"]) == 2)["stations"]["w"]["seq_holes"] == 0
        fleet.stop()


def test_what_cannot_be_stored_is_not_acknowledged(tmp_path, broker, gateway):
    messages, times_ms = minutes(5)
    with Victoria(tmp_path) as victoria:
        fleet = gateway(broker.url, victoria.url, fleet="spool_mb = 1e-6")
        send(broker.port, messages[0])
        fleet.wait(lambda s: s["history"]["waiting_bytes"])
        send(broker.port, *messages[1:], asset("w", state="alarm"))
        fleet.wait(lambda s: "spool is full" in str(s["store"]["reason"]) and s["state"] == "alarm")
        wait_for(lambda: fleet.count("view") == 6)
        fleet.kill()
        fleet.config.write_text(fleet.config.read_text().replace("1e-6", "1"))
        victoria.start()
        fleet.start()
        wait_for(lambda: sorted(set(victoria.times(DAMAGE))) == times_ms, "every reading")


def test_two_gateways_share_the_writing_and_one_can_leave(broker, victoria, gateway):
    one = gateway(broker.url, victoria.url, name="one", fleet='group = "g"')
    two = gateway(broker.url, victoria.url, name="two", fleet='group = "g"\nview = false')
    messages, times_ms = minutes(60)
    send(broker.port, *messages[:20])
    wait_for(lambda: victoria.times(DAMAGE) == times_ms[:20], "each reading once")
    assert (one.count("share"), two.count("share")) == (10, 10)
    wait_for(lambda: one.count("view") == 20)
    assert two.status()["stations"] == {}

    two.stop()
    send(broker.port, *messages[20:40])
    left = subprocess.run([*two.process.args, "--leave"], capture_output=True, text=True)
    assert left.returncode == 0, left.stderr
    send(broker.port, *messages[40:])
    wait_for(lambda: victoria.times(DAMAGE) == times_ms, "each reading once")


def test_a_gateway_taken_out_of_its_group_holds_no_share(broker, victoria, gateway):
    one = gateway(broker.url, victoria.url, name="one", fleet='group = "g"\nview = false')
    gateway(broker.url, victoria.url, name="two", fleet='group = "g"').stop()
    gateway(broker.url, name="two")
    send(broker.port, *minutes(10)[0])
    wait_for(lambda: one.count("share") == 10)


def test_bad_messages_repeats_and_plain_stations_under_mqtt_3(broker, victoria, gateway):
    fleet = gateway(broker.url, victoria.url, mqtt='version = "3.1.1"')
    (first, second), times_ms = minutes(2)
    topic, body = first
    bad = [(topic, b"{"), (topic, b" " * 3_000_000), (topic, body | {"format": 7})]
    send(broker.port, second, *bad, first, second, asset("plain", at_s=times_ms[0] / 1000))
    wait_for(lambda: victoria.times(f'{DAMAGE}{{station="w"}}') == times_ms)
    wait_for(lambda: victoria.times(f'{DAMAGE}{{station="plain"}}') == times_ms[:1])
    counts = {"taken": 3, "repeated": 1, "malformed": 1, "oversized": 1, "newer": 1}
    assert "upgrade" in fleet.wait(lambda s: s["messages"]["view"] == counts)["rejection"]
    assert "Traceback" not in fleet.log


def test_the_api_and_the_commands(broker, gateway, railvib):
    fleet = gateway(broker.url)
    send(broker.port, status("near"), readings("near", assets={"sill": sill(hours=10.0)}), event("near", 1))
    send(broker.port, status("far"), readings("far"), event("far", 3, severity="warning"), status("far", False))
    now = fleet.wait(lambda s: s["messages"]["view"]["taken"] == 7)
    assert (now["history"], now["counts"]["online"]) == (None, 1)
    assert abs(parse_time(now["stations"]["near"]["heard_at"]) - time.time()) < 100

    for place in (("--url", fleet.url), ("-c", fleet.config)):
        assert list(json.loads(railvib("life", *place, "--json").stdout)["assets"]) == ["near/sill", "far/sill"]
        assert "near/sill" in railvib("life", *place).stdout
        assert "far/sill" in railvib("alerts", *place).stdout
        shown = railvib("status", *place, "--fail-on", "alarm")
        assert (shown.returncode, "1 of 2 online" in shown.stdout) == (3, True)
    watched = subprocess.run(
        [*fleet.process.args[:3], "watch", "--url", fleet.url, "--seconds", "0.1"], capture_output=True, text=True
    )
    for line in ("station far is unknown: offline", "2 alert events of station far never arrived", "alert near/1 "):
        assert line in watched.stdout, watched.stderr
    for command, words in (
        (("ack", 1), "STATION/ID"),
        (("history",), "ask the station"),
        (("alerts", 1), "2 stations"),
    ):
        refused = railvib(*command, "--url", fleet.url)
        assert (refused.returncode, words in refused.stderr) == (2, True), refused.stderr
    assert fetch(f"{fleet.url}/api/status?limit=many")[0] == 400
    assert fetch(f"{fleet.url}/")[0] == 200

    stream = http.client.HTTPConnection("127.0.0.1", fleet.port)
    stream.request("GET", "/api/stream?station=FA")
    data = next(line for line in stream.getresponse() if line.startswith(b"data: "))
    stream.close()
    assert list(json.loads(data[6:])["stations"]) == ["far"]

    assert fleet.metric(DAMAGE, station="near", asset="sill") == 0.25
    assert fleet.metric("railvib_alert_active", station="far", code="overload", severity="warning") == 1
    assert fleet.metric("railvib_station_seq_holes", station="far") == 2
    lint = [program("promtool"), "check", "metrics"]
    checked = subprocess.run(lint, input=fleet.metrics_text(), capture_output=True, text=True)
    assert checked.returncode == 0, checked.stderr

    assert "is in use by railvib fleet" in subprocess.run(fleet.process.args, capture_output=True, text=True).stderr
    fleet.stop()
    assert "is not running" in railvib("life", "-c", fleet.config).stderr
