"""The shipped broker config, with only its paths and ports changed, on a real Mosquitto."""

import contextlib
import getpass
import subprocess
import time

import pytest

from monitor.config.network import BrokerSettings
from monitor.config.shipped import shipped
from monitor.publish.mqtt.broker import BrokerConnection, ConnectTimeout, LinkError
from tests.support.fleet import encoded, event, office, part_event, readings, status
from tests.support.programs import program
from tests.support.waiting import free_port, listens, wait_for

EXAMPLE = shipped("config", "mosquitto")


def certify(folder, *names):
    program("openssl")
    folder.mkdir(exist_ok=True)
    subprocess.run(["sh", EXAMPLE / "certificate.sh", *names], cwd=folder, check=True, capture_output=True)


class Secured:
    def __init__(self, folder):
        self.folder, self.stations, self.gateways = folder, free_port(), free_port()
        for names in (("broker", "localhost"), ("wagon-1",), ("wagon-2",), ("railvib-gateway",)):
            certify(folder, *names)
        text = (EXAMPLE / "mosquitto.conf").read_text().replace("/etc/mosquitto/railvib/acl", str(EXAMPLE / "acl"))
        text = text.replace("/etc/mosquitto/railvib", str(folder)).replace("/var/lib/mosquitto", str(folder))
        text = text.replace("8883 0.0.0.0", f"{self.stations} 127.0.0.1").replace("8884 ", f"{self.gateways} ")
        (folder / "secured.conf").write_text(f"user {getpass.getuser()}\n{text}")

    @contextlib.contextmanager
    def running(self):
        command = program("mosquitto"), "-c", self.folder / "secured.conf"
        with subprocess.Popen(command) as process:
            try:
                wait_for(lambda: listens(self.gateways), "Mosquitto to listen")
                yield self
            finally:
                process.terminate()

    def connect(self, name, client_id="any"):
        files = {"cert_file": self.folder / f"{name}.crt", "key_file": self.folder / f"{name}.key"} if name else {}
        port = self.gateways if name == "railvib-gateway" else self.stations
        settings = BrokerSettings(url=f"mqtts://localhost:{port}", ca_file=self.folder / "ca.crt", **files)
        connection = BrokerConnection(settings, client_id, ConnectTimeout())
        try:
            connection.open()
        except LinkError:
            connection.close()
            raise
        return connection


def answer(connection, topic, body):
    connection.client.publish(topic, encoded(body), qos=1)
    wait_for(lambda: connection.poll(0.05) or connection.acks, "the broker's answer")
    return connection.acks.popleft()[1]


def test_each_station_is_kept_to_its_own_topics(tmp_path):
    with Secured(tmp_path).running() as broker:
        one, two = broker.connect("wagon-1"), broker.connect("wagon-2", client_id="wagon-1")
        reader = broker.connect("railvib-gateway")
        for connection in (two, reader):
            connection.client.subscribe("railvib/#", qos=1)
        assert str(answer(two, *status("wagon-1"))) == "Not authorized"
        assert str(answer(reader, *status("wagon-1"))) == "Not authorized"
        assert not answer(one, *status("wagon-1")).is_failure
        wait_for(lambda: reader.poll(0.05) or reader.messages)
        assert not answer(two, *status("wagon-2")).is_failure
        assert not two.messages

        certify(tmp_path / "stranger", "wagon-1")
        for name in (None, "stranger/wagon-1"):
            with pytest.raises(LinkError):
                broker.connect(name)
        for connection in (one, two, reader):
            connection.close()


def test_only_the_office_can_command_and_only_its_wagon_hears_it(tmp_path, gateway):
    keys = 'ca_file = "ca.crt"\ncert_file = "railvib-gateway.crt"\nkey_file = "railvib-gateway.key"'
    with Secured(tmp_path).running() as broker:
        fleet = gateway(f"mqtts://localhost:{broker.gateways}", mqtt=keys)
        one, two = broker.connect("wagon-1"), broker.connect("wagon-2")
        for connection in (one, two):
            connection.client.subscribe("railvib/+/commands/+", qos=1)
            for told in (("railvib/wagon-1/commands/x", {}), ("railvib/wagon-2/commands/x", {})):
                assert str(answer(connection, *told)) == "Not authorized"
        for told in (office("wagon-1"), part_event("wagon-1", 1), readings("wagon-1"), event("wagon-1", 1)):
            assert (answer(two, *told).is_failure, answer(one, *told).is_failure) == (True, False)
        wait_for(lambda: fleet.alerts())
        fleet.post("stations/wagon-1/alerts/1/acknowledge")
        wait_for(lambda: one.poll(0.05) or one.messages)
        assert not answer(two, *status("wagon-2")).is_failure
        assert (len(one.messages), len(two.messages)) == (1, 0)
        for connection in (one, two):
            connection.close()


def test_a_sharing_gateway_that_is_away_over_a_restart_of_the_broker_misses_nothing(tmp_path, victoria, gateway):
    broker = Secured(tmp_path)
    keys = 'ca_file = "ca.crt"\ncert_file = "railvib-gateway.crt"\nkey_file = "railvib-gateway.key"'
    with broker.running():
        fleet = gateway(f"mqtts://localhost:{broker.gateways}", victoria.url, 'group = "g"', keys)
        fleet.wait(lambda s: s["uplink"]["connected"])
        fleet.stop()
    with broker.running(), contextlib.closing(broker.connect("wagon-1")) as wagon:
        first_s = int(time.time()) - 1200
        # More than Mosquitto keeps by default.
        for number in range(1200):
            topic, body = readings("wagon-1", first_s + number)
            wagon.client.publish(topic, encoded(body), qos=1)
        wait_for(lambda: [wagon.poll(0.001) for _ in range(100)] and len(wagon.acks) == 1200)
        wagon.acks.clear()
        answer(wagon, *event("wagon-1", 1))
    with broker.running():
        fleet.start()
        fleet.wait(lambda s: s["alerts"])
        wait_for(lambda: len(set(victoria.times("railvib_source_up"))) == 1200, "every reading")
