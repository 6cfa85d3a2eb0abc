"""The thread that sends the outbox to the broker, so that each message arrives at least once.

The analysis thread commits a message to the outbox, and deletes it only after the broker has acknowledged it. Up to 20
messages are in flight. Their results are recorded in the order of sending, so after a disconnect the uplink resumes at
the first unanswered row. A refused row is marked and kept; see `refusals`.

    analysis thread              uplink thread                    broker
    commit row --> outbox -----> SendQueue.next ----------------> PUBLISH (QoS 1)
    delete row <-- take_results <-- SendQueue.record_result <---- PUBACK
"""

import logging
import math
import threading
import time
from collections import deque
from dataclasses import dataclass

from paho.mqtt.client import MQTTMessage

from drivers.core.backoff import Backoff
from monitor.config.network import MqttSettings
from monitor.model.jsonable import dumps
from monitor.model.messages import StatusMessage
from monitor.model.status import UplinkStatus
from monitor.publish.mqtt.broker import BrokerConnection, ConnectTimeout, LinkError
from monitor.publish.mqtt.messages import topic
from monitor.publish.mqtt.refusals import RefusalPolicy
from monitor.publish.mqtt.send_queue import Outgoing, SendQueue
from monitor.store.reader import Reader

log = logging.getLogger(__name__)

_POLL_S, _IDLE_S = 0.1, 1.0
_LOG_EVERY_S = 600.0
_STABLE_S, _MAX_SHORT_LINKS = 15.0, 6  # after this many shorter links in a row, the wait between attempts grows
_MAX_COMMAND_MESSAGES, _MAX_COMMAND_BYTES = 64, 1 << 20
_QUOTA_EXCEEDED = 151  # MQTT 5 reason code


@dataclass
class _InFlight:
    message: Outgoing
    sent_s: float
    answered: bool = False
    refusal: str | None = None


class Uplink:
    """A station's MQTT client. It reconnects until it is stopped."""

    def __init__(self, station: str, settings: MqttSettings, reader: Reader) -> None:
        self.queue = SendQueue(station, reader)
        self._station = station
        self._settings = settings
        self._down_reason: str | None = "not tried yet"
        self._refusals = RefusalPolicy()
        self._in_flight: dict[int, _InFlight] = {}
        self._commands: deque[tuple[str, bytes]] = deque(maxlen=_MAX_COMMAND_MESSAGES)
        self._logged_s = -math.inf
        self._logged_connect = False
        self._backoff, self._timeout = Backoff(), ConnectTimeout()
        self._connected_s: float | None = None
        self._short_links = 0
        self._stop = threading.Event()
        self._deadline_s = math.inf
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    def status(self) -> UplinkStatus:
        url, reason, policy = self._settings.url, self._down_reason, self._refusals
        return UplinkStatus(url=url, connected=not reason, reason=reason, refused=policy.count, refusal=policy.latest)

    def take_commands(self) -> list[tuple[str, bytes]]:
        """The messages with commands that have arrived, each with its gateway's name. A dropped one is sent again."""
        return [self._commands.popleft() for _ in range(len(self._commands))]

    def start(self) -> None:
        self._thread.start()

    def stop(self, flush_s: float) -> None:
        """Send for at most `flush_s` more. The rest stays in the outbox."""
        self._deadline_s = time.monotonic() + flush_s
        self._stop.set()
        self.queue.wake.set()
        if self._thread.is_alive():
            self._thread.join(flush_s + 1.5)

    def _run(self) -> None:
        last_attempt = False
        while not last_attempt:
            last_attempt = self._stop.is_set()
            self._connection = BrokerConnection(self._settings, f"railvib-{self._station}", self._timeout)
            try:
                self._connect()
                self._send_until_stopped()
                return
            except Exception as error:
                self._on_disconnect(str(error) if isinstance(error, LinkError) else f"sending failed: {error!r}")
                self._connection.close(with_will=True)
            self._stop.wait(self._backoff.next_s())

    def _connect(self) -> None:
        self._in_flight = {}
        will = self._status_message(online=False)
        self._connection.client.will_set(will.topic, will.payload, qos=1, retain=True)
        self._connection.client.on_message = lambda _client, _data, message: self._on_message(message)
        self._connection.open()
        self.queue.rewind()
        # A broker that refuses the status would refuse the whole outbox, message by message.
        if refusal := self._send_and_wait(self._status_message(online=True)):
            raise LinkError(f"the broker refuses {will.topic}: {refusal}; check its access rules")
        if self._settings.accept_commands:
            self._connection.client.subscribe(topic(self._station, "commands", "+"), qos=1)
        if not self._logged_connect:
            log.info("connected to %s", self._settings.url)
        self._logged_connect, self._down_reason = True, None
        self._connected_s = time.monotonic()

    def _on_message(self, message: MQTTMessage) -> None:
        head, _, gateway = message.topic.rpartition("/")
        is_command = self._settings.accept_commands and head == topic(self._station, "commands") and len(gateway) <= 64
        if is_command and 0 < len(message.payload) <= _MAX_COMMAND_BYTES:
            self._commands.append((gateway, bytes(message.payload)))

    def _send_until_stopped(self) -> None:
        while time.monotonic() < self._deadline_s:
            self.queue.wake.clear()
            stopping = self._stop.is_set()
            self._fill_window()
            if stopping and not self._in_flight:
                break
            if not self._in_flight and (alert := self._refusals.next_retry()):
                self._retry(alert)
            if self._in_flight:
                self._poll()
            else:
                self.queue.wake.wait(_IDLE_S)
                self._connection.poll(0.0)
        self._deadline_s = time.monotonic() + 1.0
        self._send_and_wait(self._status_message(online=False))
        self._down_reason = "stopped"
        self._connection.close()

    def _status_message(self, online: bool) -> Outgoing:
        snapshot = self.queue.snapshot
        status = StatusMessage(station=self._station, time=snapshot["time"] if snapshot else "", online=online)
        return Outgoing(topic(self._station, "status"), dumps(status).encode())

    def _fill_window(self) -> None:
        while len(self._in_flight) < self._connection.window and (message := self.queue.next()):
            if refusal := self._refusals.reason_to_skip(message, self._connection.max_packet_bytes):
                self._drain()  # results must be recorded in order
                self._record_result(message, refusal)
            elif (delay_s := self._refusals.suspect_delay_s(message)) is not None:
                self._send_suspect(message, delay_s)
            else:
                self._send(message)

    def _retry(self, alert: Outgoing) -> None:
        if alert.packet_bytes <= self._connection.max_packet_bytes and self._send_and_wait(alert) is None:
            self._refusals.record_retry_accepted(alert)

    def _send_suspect(self, message: Outgoing, delay_s: float) -> None:
        self._drain()
        until_s = time.monotonic() + delay_s
        while time.monotonic() < until_s:
            self._connection.poll(_POLL_S)
        sent_s = time.monotonic()
        try:
            self._send_and_wait(message)
        except LinkError:
            self._refusals.record_disconnect(message, math.inf if self._stop.is_set() else time.monotonic() - sent_s)
            raise

    def _send(self, message: Outgoing) -> _InFlight:
        packet = self._connection.client.publish(message.topic, message.payload, qos=1, retain=message.row is None)
        self._in_flight[packet.mid] = sent = _InFlight(message, time.monotonic())
        return sent

    def _send_and_wait(self, message: Outgoing) -> str | None:
        """Returns the reason if the broker refuses the message."""
        sent = self._send(message)
        self._drain()
        return sent.refusal

    def _drain(self) -> None:
        while self._in_flight:
            if time.monotonic() > self._deadline_s:
                raise LinkError("stopped before the broker had answered")
            self._poll()

    def _poll(self) -> None:
        try:
            self._connection.poll(_POLL_S)
        finally:
            self._read_acks()
        oldest = next(iter(self._in_flight.values()), None)
        if oldest and time.monotonic() - oldest.sent_s > 2 * self._settings.keepalive_s:
            raise LinkError("the broker has stopped answering")

    def _read_acks(self) -> None:
        while self._connection.acks:
            mid, reason = self._connection.acks.popleft()
            if reason.value == _QUOTA_EXCEEDED:
                raise LinkError("the broker is over its quota")
            if sent := self._in_flight.get(mid):
                sent.answered, sent.refusal = True, str(reason) if reason.is_failure else None
        for mid, sent in list(self._in_flight.items()):
            if not sent.answered:
                break
            del self._in_flight[mid]
            if sent.refusal and sent.message.row is None:
                self._refusals.block_topic(sent.message, sent.refusal)
            self._record_result(sent.message, sent.refusal)

    def _record_result(self, message: Outgoing, refusal: str | None) -> None:
        self.queue.record_result(message, refusal)
        if self._refusals.record_result(message, refusal):
            self._warn(f"refused a message on {self._refusals.latest}")

    def _on_disconnect(self, reason: str) -> None:
        for sent in self._in_flight.values():
            self._refusals.add_suspect(sent.message)
        if self._connected_s is not None:
            self._short_links = self._short_links + 1 if time.monotonic() - self._connected_s < _STABLE_S else 0
            if self._short_links < _MAX_SHORT_LINKS:
                self._backoff.reset()
            else:
                reason += f", again and again; does another station have the id {self._station}?"
        self._down_reason, self._connected_s = reason, None
        if self._warn(f"is unreachable: {reason}"):
            self._logged_connect = False

    def _warn(self, text: str) -> bool:
        """Log at most one warning in 10 minutes. Returns whether this one was logged."""
        if due := time.monotonic() - self._logged_s >= _LOG_EVERY_S:
            self._logged_s = time.monotonic()
            log.warning("the broker at %s %s", self._settings.url, text)
        return due
