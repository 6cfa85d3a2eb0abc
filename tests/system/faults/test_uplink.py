"""A stored alert is delivered at least once, in order, whatever the broker and the link do."""

import json
import random
import socket
import subprocess
import threading
import time

import pytest

from monitor.config.network import MqttSettings
from monitor.model.messages import ALERTS, READINGS
from monitor.publish.mqtt.uplink import Uplink
from tests.support.mosquitto import Mosquitto
from tests.support.programs import program
from tests.support.relay import Relay
from tests.support.stations import mqtt, stresses, trains, without_repeats
from tests.support.store import Store
from tests.support.waiting import free_port, wait_for

SNAPSHOT = {"station": "test", "time": "2026-01-01T00:00:00.000Z", "clock_doubtful": False, "assets": {}, "former": []}


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "state") as opened:
        yield opened


@pytest.fixture
def uplink(store):
    made = []

    def start(url, **settings):
        made.append(Uplink("test", MqttSettings(url=url, **settings), store.reader))
        made[0].queue.update(SNAPSHOT, store.counters.commit, False)
        made[0].start()
        return made[0]

    yield start
    made[0].stop(0)


def numbers(heard, topic):
    return list(dict.fromkeys(message["n"] for message in heard.on(topic)))


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_alerts_wait_for_a_broker_that_is_not_there_yet(tmp_path, daemon, version):
    with Mosquitto(tmp_path) as broker, Relay(broker.port) as link:
        link.cut()
        heard = broker.listen()
        station = daemon(mqtt(link.url, f'version = "{version}"') + trains(tmp_path, 3)).start()
        wait_for(lambda: len(station.alerts()) == 3 and all(alert["cleared_at"] for alert in station.alerts()))
        assert station.metric("railvib_outbox_messages") >= 6
        assert station.metric("railvib_mqtt_connected") == 0
        link.restore()
        wait_for(lambda: station.metric("railvib_outbox_messages") == 0)
        last = station.get("status")["seq"]
        heard.wait("alerts", lambda alert: alert["seq"] == last)
        assert [alert["seq"] for alert in heard.on("alerts")] == list(range(1, last + 1))
        assert broker.listen().wait("status")["online"]

        station.stop()
        station.start()
        wait_for(lambda: station.metric("railvib_mqtt_connected"))
        station.kill()
        wait_for(lambda: [status["online"] for status in heard.on("status")] == [True, False, True, False], "the will")
        assert len(heard.on("alerts")) == last


def test_a_flapping_link_and_kills_lose_no_seq(tmp_path, broker, daemon):
    heard, chance, done = broker.listen(), random.Random(3), threading.Event()
    with Relay(broker.port) as link:

        def flap():
            while not done.wait(chance.uniform(0.05, 0.6)):
                link.cut(answers_first_s=0.2)
                link.restore()

        flapper = threading.Thread(target=flap)
        flapper.start()
        try:
            station = daemon(mqtt(link.url) + trains(tmp_path, 25, speed=60))
            for _ in range(3):
                station.start()
                time.sleep(chance.uniform(0.5, 2))
                station.kill()
        finally:
            done.set()
            flapper.join()
        station.run_to_the_end()
    heard.wait("alerts", lambda alert: alert["id"] == 25 and alert["event"] == "cleared")
    messages = without_repeats(heard.on("alerts"))
    assert [message["seq"] for message in messages] == list(range(1, len(messages) + 1))
    assert [message["id"] for message in messages if message["event"] == "raised"] == list(range(1, 26))


def test_alerts_and_state_go_ahead_of_20000_old_readings(broker, store, uplink):
    store.queue(READINGS, ({"n": n} for n in range(20_000)))
    heard = broker.listen()
    link = uplink(broker.url)
    heard.wait("readings")
    for n in range(20):
        store.queue(ALERTS, [{"n": n}])
        asset = {"state": "ok", "measuring": True, "life": {"remaining_h": None}, "n": n}
        link.queue.update(SNAPSHOT | {"assets": {"a": asset}}, store.counters.commit, True)
    wait_for(
        lambda: len(heard.messages) > 20_021 and heard.messages[-1].payload.endswith(b":19999}"), "the backlog", 200
    )
    assert numbers(heard, "readings") == list(range(20_000))
    assert numbers(heard, "alerts") == list(range(20))
    states = [asset["n"] for asset in heard.on("assets/a")]
    assert states == sorted(states)
    assert states[-1] == 19


@pytest.mark.parametrize(
    ("setting", "version"), [("max_packet_size", "5"), ("max_packet_size", "3.1.1"), ("message_size_limit", "5")]
)
def test_a_message_that_is_too_large_does_not_block_the_rest(tmp_path, store, uplink, setting, version):
    store.queue(ALERTS, [{"n": 1}, {"n": 2, "words": "x" * 3000}, {"n": 3}])
    with Mosquitto(tmp_path, f"{setting} 2000") as broker:
        heard = broker.listen()
        link = uplink(broker.url, version=version)
        heard.wait("alerts", lambda alert: alert["n"] == 3)
        # The third may get through before the second has been found out.
        wait_for(lambda: link.status()["refused"])
    assert numbers(heard, "alerts") == [1, 3]
    assert link.status()["refused"] == 1
    assert link.status()["refusal"].startswith("railvib/test/alerts: ")
    assert link.queue.take_results()[2]


def test_an_alert_that_a_bad_link_kept_breaking_on_is_offered_again(broker, store, uplink, monkeypatch):
    monkeypatch.setattr("monitor.publish.mqtt.refusals._FIRST_RETRY_S", 0.2)
    store.queue(ALERTS, [{"n": 1, "words": "x" * 3000}, {"n": 2}])
    heard = broker.listen()
    with Relay(broker.port) as relay:
        relay.most_bytes = 2000
        link = uplink(relay.url)
        heard.wait("alerts", lambda alert: alert["n"] == 2)
        relay.most_bytes = 65536
        heard.wait("alerts", lambda alert: alert["n"] == 1)
        answers = {}
        wait_for(lambda: answers.update(link.queue.take_results()) or answers == {1: None, 2: None})
    assert link.status()["refused"] == 1


# With no limit on its queues, Mosquitto 2.0.11 also hangs up after each refusal.
@pytest.mark.parametrize("queued", [1000, 0])
def test_what_the_access_rules_refuse_is_kept_for_the_next_start(tmp_path, daemon, queued):
    rules, port = tmp_path / "acl", free_port()
    rules.write_text("topic write railvib/test/status\ntopic write railvib/test/readings\n")
    settings = f"max_queued_messages {queued}\nlistener {port} 127.0.0.1\nallow_anonymous true\nacl_file {rules}"
    with Mosquitto(tmp_path, settings) as broker:
        heard = broker.listen()
        station = daemon(mqtt(f"mqtt://127.0.0.1:{port}") + trains(tmp_path)).start()
        station.wait_alert(code="vibration")
        heard.wait("readings", lambda readings: readings["seq"] >= 2)
        wait_for(lambda: station.metric("railvib_mqtt_refused_total") >= 3)
        assert "Not authorized" in station.run("status").stdout
        station.stop()
        assert not heard.on("alerts")
        station.configure(mqtt(broker.url) + trains(tmp_path))
        station.run_to_the_end()
        assert heard.wait("alerts")["seq"] == 1


def test_delivery_goes_on_after_an_exception(broker, store, uplink, monkeypatch):
    store.queue(ALERTS, [{"n": 1}])
    outbox, failures = store.reader.outbox, iter([True, True])
    monkeypatch.setattr(store.reader, "outbox", lambda *a: 1 / 0 if next(failures, False) else outbox(*a))
    heard = broker.listen()
    uplink(broker.url)
    assert heard.wait("alerts")["n"] == 1


def test_a_frozen_broker_does_not_look_connected(broker, store, uplink):
    heard = broker.listen()
    with Relay(broker.port) as relay:
        link = uplink(relay.url, keepalive_s=2)
        wait_for(lambda: link.status()["connected"])
        relay.frozen = True
        store.queue(ALERTS, [{"n": 1}])
        link.queue.update(SNAPSHOT, store.counters.commit, False)
        wait_for(lambda: not link.status()["connected"])
        assert not link.queue.take_results()
        relay.frozen = False
        assert heard.wait("alerts")["n"] == 1


@pytest.mark.parametrize(
    ("answer", "mend"),
    [(b"\x20\x02\x00\x01", 'version = "3.1.1"'), (b"", "mqtt.version 5")],
    ids=["says so", "hangs up"],
)
def test_a_broker_without_version_5_has_the_setting_named(uplink, answer, mend):
    with socket.create_server(("127.0.0.1", 0)) as old_broker:
        link = uplink(f"mqtt://127.0.0.1:{old_broker.getsockname()[1]}")
        with old_broker.accept()[0] as line:
            line.recv(4096)
            line.sendall(answer)
        assert mend in wait_for(lambda: (reason := link.status()["reason"]) != "not tried yet" and reason)


@pytest.fixture(scope="module")
def secrets(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secrets")

    def certify(name, *flags):
        files = "-keyout", f"{name}.key", "-out", f"{name}.crt"
        key = "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"
        command = program("openssl"), "req", "-x509", *key, *files, "-subj", f"/CN={name}", *flags
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    signed = "-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"
    for name in ("ca", "stranger"):
        certify(name, "-addext", "keyUsage=keyCertSign,digitalSignature")
    certify("broker", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    certify("station", *signed)
    subprocess.run([program("mosquitto_passwd"), "-b", "-c", folder / "passwords", "test", "open sesame"], check=True)
    (folder / "right").write_text("open sesame\n")
    (folder / "wrong").write_text("open barley\n")
    return folder


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({}, None),
        ({"password_file": "wrong"}, "Not authorized"),
        ({"ca_file": "stranger.crt"}, "certificate is not accepted"),
        ({"cert_file": "stranger.crt", "key_file": "stranger.key"}, "certificate"),
    ],
)
def test_tls_with_a_client_certificate(tmp_path, daemon, secrets, keys, reason):
    port = free_port()
    listener = (
        f"listener {port} 127.0.0.1\ncafile {secrets}/ca.crt\ncertfile {secrets}/broker.crt\n"
        f"keyfile {secrets}/broker.key\nrequire_certificate true\npassword_file {secrets}/passwords"
    )
    files = {
        "password_file": "right",
        "ca_file": "ca.crt",
        "cert_file": "station.crt",
        "key_file": "station.key",
    } | keys
    login = 'username = "test"\n' + "".join(f'{key} = "{secrets / name}"\n' for key, name in files.items())
    with Mosquitto(tmp_path, listener) as broker:
        station = daemon(mqtt(f"mqtts://127.0.0.1:{port}", login) + stresses(tmp_path)).start()
        if reason:
            wait_for(lambda: reason in station.get("status")["uplink"]["reason"], reason)
            assert reason in station.run("status").stdout
        else:
            assert broker.listen().wait("assets/sill")["kind"] == "fatigue"
    assert "open " not in station.log + json.dumps(station.get("status"))
