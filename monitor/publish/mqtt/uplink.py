"""The thread that empties the outbox into the broker."""

import logging
import math
import threading
import time
from dataclasses import dataclass
from typing import NamedTuple

from drivers.core.backoff import Backoff
from monitor.config.network import MqttSettings
from monitor.model.jsonable import Json, dumps
from monitor.model.messages import ALERTS
from monitor.publish.mqtt.broker import BrokerConnection, LinkError
from monitor.publish.mqtt.messages import status_message, topic
from monitor.publish.mqtt.send_queue import Outgoing, SendQueue
from monitor.store.reader import Reader

log = logging.getLogger(__name__)

_WAIT_S, _IDLE_S = 0.1, 1.0
_HEADER_BYTES = 12
_QUOTA_EXCEEDED = 151
_LOG_EVERY_S = _BARRED_S = 600.0
# A message is blamed for a hang-up only if the link had stood that long, and fell this soon after it, so many times.
_PROBATION_S, _PROMPT_S, _STRIKES = 0.5, 2.0, 4
_FIRST_OFFER_S, _RAREST_OFFER_S = 10.0, 3600.0
_MOST_PASSED_OVER = 1000


@dataclass
class _Flight:
    message: Outgoing
    sent_s: float
    answered: bool = False
    refusal: str | None = None


class _Bar(NamedTuple):
    """Until then, a topic's messages of this size or more are not offered: some brokers hang up at each refusal."""

    until_s: float
    least_bytes: int
    refusal: str


def _packet_bytes(message: Outgoing) -> int:
    return len(message.payload) + len(message.topic.encode()) + _HEADER_BYTES


class Uplink:
    def __init__(self, station: str, settings: MqttSettings, reader: Reader) -> None:
        self.queue = SendQueue(station, reader)
        self._station = station
        self._settings = settings
        self._connected = False
        self._reason: str | None = "not tried yet"
        self._refused = 0
        self._refusal: str | None = None
        self._flights: dict[int, _Flight] = {}
        self._suspects: dict[int | str, int] = {}
        self._bars: dict[str, _Bar] = {}
        self._passed_over: dict[int | str, Outgoing] = {}
        self._offer_s, self._offer_every_s = 0.0, _FIRST_OFFER_S
        self._logged_s = -math.inf
        self._told_connected = False
        self._backoff = Backoff()
        self._stop = threading.Event()
        self._deadline_s = math.inf
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    def status(self) -> Json:
        state = {"url": self._settings.url, "connected": self._connected, "reason": self._reason}
        return state | {"refused": self._refused, "refusal": self._refusal}

    def start(self) -> None:
        self._thread.start()

    def stop(self, flush_s: float) -> None:
        """Goes on sending for this long at most. What is left stays in the outbox."""
        self._deadline_s = time.monotonic() + flush_s
        self._stop.set()
        self.queue.news.set()
        if self._thread.is_alive():
            self._thread.join(flush_s + 1.5)

    def _run(self) -> None:
        last = False
        while not last:
            last = self._stop.is_set()
            connection = BrokerConnection(self._settings, f"railvib-{self._station}")
            try:
                self._converse(connection)
                return
            except Exception as error:
                self._lose(str(error) if isinstance(error, LinkError) else f"sending failed: {error!r}")
                connection.close(with_will=True)
            self._stop.wait(self._backoff.next_s())

    def _converse(self, connection: BrokerConnection) -> None:
        status = topic(self._station, "status")
        self._flights = {}
        connection.client.will_set(status, self._status(online=False), qos=1, retain=True)
        connection.open()
        self.queue.start_over()
        # A broker that refuses this would refuse the whole outbox, message by message.
        if refusal := self._send_alone(connection, Outgoing(status, self._status(online=True))):
            raise LinkError(f"the broker refuses {status}: {refusal}; check its access rules")
        if not self._told_connected:
            log.info("connected to %s", self._settings.url)
        self._told_connected = True
        self._connected, self._reason = True, None
        self._backoff.reset()
        while time.monotonic() < self._deadline_s:
            self.queue.news.clear()
            stopping = self._stop.is_set()
            self._fill(connection)
            if stopping and not self._flights:
                break
            if self._passed_over and not self._flights and time.monotonic() >= self._offer_s:
                self._offer_again(connection)
            if self._flights:
                self._work(connection)
            else:
                self.queue.news.wait(_IDLE_S)
                connection.work(0.0)
        self._deadline_s = time.monotonic() + 1.0
        self._send_alone(connection, Outgoing(status, self._status(online=False)))
        self._connected, self._reason = False, "stopped"
        connection.close()

    def _status(self, online: bool) -> bytes:
        return dumps(status_message(self._station, self.queue.time, online)).encode()

    def _fill(self, connection: BrokerConnection) -> None:
        while len(self._flights) < connection.window and (message := self.queue.next()):
            size = _packet_bytes(message)
            bar = self._bars.get(message.topic)
            if size > connection.largest_bytes:
                self._refuse(
                    connection, message, f"{size} bytes are over the broker's limit of {connection.largest_bytes}"
                )
            elif bar and time.monotonic() < bar.until_s and len(message.payload) >= bar.least_bytes:
                self._refuse(connection, message, bar.refusal)
            elif self._suspects.get(message.key, 0) >= _STRIKES:
                refusal = f"the broker hangs up on it: for its {size} bytes, or by its access rules"
                self._bar(message, refusal)
                self._refuse(connection, message, refusal)
            elif message.key in self._suspects:
                self._try_suspect(connection, message)
            else:
                self._send(connection, message)

    def _offer_again(self, connection: BrokerConnection) -> None:
        """Rules get mended, and a bad link can pass for a refusal. Ever less often, since a try may cost the link."""
        message = self._passed_over.pop(next(iter(self._passed_over)))
        self._passed_over[message.key] = message
        self._offer_every_s = min(2 * self._offer_every_s, _RAREST_OFFER_S)
        self._offer_s = time.monotonic() + self._offer_every_s
        if _packet_bytes(message) <= connection.largest_bytes and self._send_alone(connection, message) is None:
            del self._passed_over[message.key]
            self._passed_over = dict(sorted(self._passed_over.items()))
            self._offer_s, self._offer_every_s = 0.0, _FIRST_OFFER_S

    def _try_suspect(self, connection: BrokerConnection, message: Outgoing) -> None:
        self._drain(connection)
        until_s = time.monotonic() + (_PROBATION_S if self._suspects[message.key] else 0.0)
        while time.monotonic() < until_s:
            connection.work(_WAIT_S)
        sent_s = time.monotonic()
        try:
            self._send_alone(connection, message)
        except LinkError:
            prompt = time.monotonic() - sent_s < _PROMPT_S and not self._stop.is_set()
            self._suspects[message.key] = self._suspects.get(message.key, 0) + 1 if prompt else 0
            raise

    def _send(self, connection: BrokerConnection, message: Outgoing) -> _Flight:
        sent = connection.client.publish(message.topic, message.payload, qos=1, retain=message.row is None)
        self._flights[sent.mid] = flight = _Flight(message, time.monotonic())
        return flight

    def _send_alone(self, connection: BrokerConnection, message: Outgoing) -> str | None:
        flight = self._send(connection, message)
        self._drain(connection)
        return flight.refusal

    def _drain(self, connection: BrokerConnection) -> None:
        while self._flights:
            if time.monotonic() > self._deadline_s:
                raise LinkError("stopped before the broker had answered")
            self._work(connection)

    def _work(self, connection: BrokerConnection) -> None:
        try:
            connection.work(_WAIT_S)
        finally:
            self._take_answers(connection)
        oldest = next(iter(self._flights.values()), None)
        if oldest and time.monotonic() - oldest.sent_s > 2 * self._settings.keepalive_s:
            raise LinkError("the broker has stopped answering")

    def _take_answers(self, connection: BrokerConnection) -> None:
        while connection.answers:
            mid, reason = connection.answers.popleft()
            if reason.value == _QUOTA_EXCEEDED:
                raise LinkError("the broker is over its quota")
            if flight := self._flights.get(mid):
                flight.answered, flight.refusal = True, str(reason) if reason.is_failure else None
        for mid, flight in list(self._flights.items()):
            if not flight.answered:
                break
            del self._flights[mid]
            if flight.refusal and flight.message.row is None:
                self._bar(flight.message, flight.refusal)
            self._settle(flight.message, flight.refusal)

    def _bar(self, message: Outgoing, refusal: str) -> None:
        """Every alert gets its chance."""
        if message.topic != topic(self._station, ALERTS):
            self._bars[message.topic] = _Bar(time.monotonic() + _BARRED_S, len(message.payload) * 9 // 10, refusal)

    def _refuse(self, connection: BrokerConnection, message: Outgoing, refusal: str) -> None:
        self._drain(connection)
        self._settle(message, refusal)

    def _settle(self, message: Outgoing, refusal: str | None) -> None:
        self._suspects.pop(message.key, None)
        self.queue.settle(message, refusal)
        if refusal and message.key not in self._passed_over:
            if message.topic == topic(self._station, ALERTS) and len(self._passed_over) < _MOST_PASSED_OVER:
                self._passed_over[message.key] = message
                self._offer_s = max(self._offer_s, time.monotonic() + _FIRST_OFFER_S)
            self._refused += 1
            self._refusal = f"{message.topic}: {refusal}"
            self._log(f"refused a message on {self._refusal}")

    def _lose(self, reason: str) -> None:
        for flight in self._flights.values():
            self._suspects.setdefault(flight.message.key, 0)
        self._connected, self._reason = False, reason
        if self._log(f"is out of reach: {reason}"):
            self._told_connected = False

    def _log(self, news: str) -> bool:
        due = time.monotonic() - self._logged_s >= _LOG_EVERY_S
        if due:
            self._logged_s = time.monotonic()
            log.warning("the broker at %s %s", self._settings.url, news)
        return due
