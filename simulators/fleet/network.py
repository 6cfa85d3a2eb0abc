"""A connection for each wagon, with its last will, all served by the calling thread."""

import selectors
import socket
import time
from collections import deque
from typing import cast

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion

from simulators.fleet.wagon import SimulatedStation

_WINDOW = 20


class _Link:
    def __init__(self, wagon: SimulatedStation, address: tuple[str, int]) -> None:
        self.wagon = wagon
        self.unanswered = 0
        self.retained: deque[tuple[str, bytes]] = deque([("status", wagon.status(True))])
        self.client = client = Client(CallbackAPIVersion.VERSION2, f"railvib-{wagon.name}", protocol=MQTTv5)
        client.on_publish = self._answered
        client.will_set(f"railvib/{wagon.name}/status", wagon.status(False), qos=1, retain=True)
        # A wagon that sends nothing for this long is dropped, since nothing here pings.
        client.connect(*address, keepalive=3600)
        self.line = cast(socket.socket, client.socket())
        self.line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _answered(self, *_: object) -> None:
        self.unanswered -= 1

    def send(self) -> int:
        """In a station's order: alerts, the present state, then old readings. Returns how many went."""
        wagon, before = self.wagon, self.unanswered
        while self.client.is_connected() and self.unanswered < _WINDOW:
            if wagon.alerts:
                ending, payload = "alerts", wagon.alerts.popleft()
            elif self.retained:
                ending, payload = self.retained.popleft()
            elif wagon.readings:
                ending, payload = "readings", wagon.readings.popleft()
            else:
                break
            self.unanswered += 1
            retain = ending not in ("alerts", "readings")
            self.client.publish(f"railvib/{wagon.name}/{ending}", payload, qos=1, retain=retain)
        return self.unanswered - before

    @property
    def busy(self) -> bool:
        return bool(self.unanswered or self.retained or self.wagon.alerts or self.wagon.readings)


class WagonNetwork:
    """`sent` counts the messages. A broker that hangs up raises ConnectionError."""

    def __init__(self, host: str, port: int) -> None:
        self.sent = 0
        self._address = host, port
        self._links: dict[str, _Link] = {}
        self._busy: set[_Link] = set()
        # paho's own loop uses select(), which stops at descriptor 1023.
        self._selector = selectors.DefaultSelector()

    def connect(self, wagon: SimulatedStation) -> None:
        self._links[wagon.name] = link = _Link(wagon, self._address)
        self._selector.register(link.line, selectors.EVENT_READ, link)
        self.send_pending(wagon)

    def disconnect(self, wagon: SimulatedStation) -> None:
        """As a tunnel does, with no farewell. What was sent has been answered first."""
        self.flush()
        link = self._links.pop(wagon.name)
        self._selector.unregister(link.line)
        link.line.close()

    def send_pending(self, wagon: SimulatedStation) -> None:
        """Start sending what the wagon has, if it is connected."""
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
                raise ConnectionError(f"the broker hung up on {link.wagon.name}")
            self.sent += link.send()
            if not link.busy:
                self._busy.discard(link)

    def flush(self, patience_s: float = 600.0) -> None:
        deadline_s = time.monotonic() + patience_s
        while self._busy:
            if time.monotonic() > deadline_s:
                raise TimeoutError("the broker has stopped answering")
            self.poll(0.02)

    def close(self) -> None:
        for link in self._links.values():
            link.line.close()
        self._selector.close()
