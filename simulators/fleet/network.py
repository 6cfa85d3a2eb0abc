"""The MQTT connections of many simulated wagons, all served by the calling thread."""

import json
import selectors
import socket
import time
from collections import deque
from typing import cast

from paho.mqtt.client import Client, MQTTMessage, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion

from simulators.fleet.wagon import SimulatedStation

_MAX_IN_FLIGHT = 20


class _WagonConnection:
    """One wagon's connection, with its last will."""

    def __init__(self, wagon: SimulatedStation, address: tuple[str, int]) -> None:
        self.wagon = wagon
        self.in_flight = 0
        self.retained: deque[tuple[str, bytes]] = deque([("status", wagon.status(True)), ("office", wagon.office())])
        self.client = client = Client(CallbackAPIVersion.VERSION2, f"railvib-{wagon.name}", protocol=MQTTv5)
        client.on_publish = self._on_acknowledged
        client.on_connect = self._on_connect
        client.on_message = lambda _client, _data, message: self._on_commands(message)
        client.will_set(f"railvib/{wagon.name}/status", wagon.status(False), qos=1, retain=True)
        # No pings are sent, so the broker drops a wagon that is silent for this long.
        client.connect(*address, keepalive=3600)
        self.socket = cast(socket.socket, client.socket())
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _on_acknowledged(self, *_: object) -> None:
        self.in_flight -= 1

    def _on_connect(self, *_: object) -> None:
        self.client.subscribe(f"railvib/{self.wagon.name}/commands/+", qos=1)

    def _on_commands(self, message: MQTTMessage) -> None:
        if message.payload:
            self.wagon.obey(message.topic.rpartition("/")[2], json.loads(message.payload)["commands"])
            self.retained.append(("office", self.wagon.office()))

    def send(self) -> int:
        """Publish in a station's order: alerts, retained state, then readings. Returns the number of messages."""
        wagon, before = self.wagon, self.in_flight
        while self.client.is_connected() and self.in_flight < _MAX_IN_FLIGHT:
            if wagon.alerts:
                topic, payload = "alerts", wagon.alerts.popleft()
            elif self.retained:
                topic, payload = self.retained.popleft()
            elif wagon.events:
                topic, payload = "events", wagon.events.popleft()
            elif wagon.readings:
                topic, payload = "readings", wagon.readings.popleft()
            else:
                break
            self.in_flight += 1
            retain = topic not in ("alerts", "events", "readings")
            self.client.publish(f"railvib/{wagon.name}/{topic}", payload, qos=1, retain=retain)
        return self.in_flight - before

    @property
    def busy(self) -> bool:
        return bool(self.in_flight or self.retained or self.wagon.alerts or self.wagon.events or self.wagon.readings)


class WagonNetwork:
    """The connections of all wagons to one broker. `sent` counts the published messages."""

    def __init__(self, host: str, port: int) -> None:
        self.sent = 0
        self._address = host, port
        self._links: dict[str, _WagonConnection] = {}
        self._busy: set[_WagonConnection] = set()
        # paho's own loop uses select(), which stops at descriptor 1023.
        self._selector = selectors.DefaultSelector()

    def connect(self, wagon: SimulatedStation) -> None:
        self._links[wagon.name] = link = _WagonConnection(wagon, self._address)
        self._selector.register(link.socket, selectors.EVENT_READ, link)
        self.send_pending(wagon)

    def disconnect(self, wagon: SimulatedStation) -> None:
        """Wait for all acknowledgements, then close the socket without a DISCONNECT, as if coverage were lost."""
        self.flush()
        link = self._links.pop(wagon.name)
        self._selector.unregister(link.socket)
        link.socket.close()

    def send_pending(self, wagon: SimulatedStation) -> None:
        """Start sending the wagon's queued messages, if it is connected."""
        if link := self._links.get(wagon.name):
            link.retained.extend((f"assets/{name}", payload) for name, payload in wagon.states().items())
            self._busy.add(link)
            self.sent += link.send()

    def poll(self, wait_s: float) -> None:
        for link in self._busy:
            if link.client.want_write():
                link.client.loop_write()
        for key, _ in self._selector.select(wait_s):
            link = key.data
            if link.client.loop_read():
                raise ConnectionError(f"the broker closed the connection of {link.wagon.name}")
            self.sent += link.send()
            if link.busy or link.client.want_write():
                self._busy.add(link)
            else:
                self._busy.discard(link)

    def flush(self, timeout_s: float = 600.0) -> None:
        deadline_s = time.monotonic() + timeout_s
        while self._busy:
            if time.monotonic() > deadline_s:
                raise TimeoutError("the broker has stopped answering")
            self.poll(0.02)

    def close(self) -> None:
        for link in self._links.values():
            link.socket.close()
        self._selector.close()
