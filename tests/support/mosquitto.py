"""A real Mosquitto on loopback, and a subscriber that keeps what it hears."""

import getpass
import json
import subprocess
import threading

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.programs import program
from tests.support.waiting import free_port, listens, wait_for


class Mosquitto:
    """`port` is open to all. `settings` are further lines of its config, which may add listeners."""

    def __init__(self, folder, settings=""):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.folder = folder
        self.settings = settings
        self._program = program("mosquitto")
        self.process = None
        self._subscribers = []

    def start(self):
        config = self.folder / "mosquitto.conf"
        config.write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\nmax_queued_messages 1000000\nset_tcp_nodelay true\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n{self.settings}\n"
        )
        with (self.folder / "mosquitto.log").open("a") as log:
            self.process = subprocess.Popen([self._program, "-c", config], stdout=log, stderr=log)
        wait_for(lambda: listens(self.port) or self.process.poll() is not None, "Mosquitto to listen")
        assert self.process.poll() is None, (self.folder / "mosquitto.log").read_text()
        return self

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait()
            self.process = None

    def listen(self, topic="railvib/#"):
        self._subscribers.append(Subscriber(self.port, topic))
        return self._subscribers[-1]

    def close(self):
        for subscriber in self._subscribers:
            subscriber.close()
        self.stop()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.close()


class Subscriber:
    def __init__(self, port, topic):
        self.messages = []
        subscribed = threading.Event()
        self._client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
        self._client.on_connect = lambda client, *_: client.subscribe(topic, qos=1)
        self._client.on_subscribe = lambda *_: subscribed.set()
        self._client.on_message = lambda _client, _data, message: self.messages.append(message)
        self._client.connect("127.0.0.1", port)
        self._client.loop_start()
        assert subscribed.wait(30)

    def on(self, ending):
        """The payloads so far on the topics that end like this; None for an empty one."""
        return [json.loads(m.payload or "null") for m in list(self.messages) if m.topic.endswith(f"/{ending}")]

    def wait(self, ending, wanted=lambda payload: True):
        return wait_for(lambda: next((p for p in self.on(ending) if p and wanted(p)), None), f"a message on {ending}")

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()
