"""A persistent MQTT session that acknowledges each message only after its effects are on disk."""

import logging
import math
import sqlite3
import threading
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any, Protocol

from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from drivers.core.backoff import Backoff
from drivers.core.errors import InputError
from monitor.config.network import BrokerSettings
from monitor.fleet.messages import Message, RejectedError, parse
from monitor.fleet.store import FleetStore
from monitor.publish.mqtt.broker import BrokerConnection, ConnectTimeout, LinkError

log = logging.getLogger(__name__)

_OUTCOMES = ("taken", "repeated", "malformed", "oversized", "newer")

_EXPIRY_S = 7 * 86_400
# Unacknowledged messages. Many, since a broker drops what overflows its queue, and these do not count as queued.
_WINDOW = 30_000
_IDLE_S, _PAUSE_S, _COMMIT_EVERY_S, _RETRY_S = 0.1, 0.01, 0.25, 1.0
_LOG_EVERY_S = 60.0


class MessageHandler(Protocol):
    def handle(self, message: Message[Any]) -> bool:
        """Returns False for a repeat. May raise RejectedError."""

    def commit(self) -> None:
        """Store the effects of all handled messages, or keep them in memory and raise OSError or sqlite3.Error."""


class Session(threading.Thread):
    """A subscriber thread with its own connection. While it is disconnected, the broker queues its messages.

    Attributes:
        reason: why it is not subscribed.
        store_error: why messages cannot be stored, and so are not acknowledged.
        rejection: the topic and fault of the last rejected message.
        resumed: it was subscribed before this connection, so the broker may have a backlog for it.
        subscribed_s, drained_s: when it last subscribed, and last found no message waiting (monotonic clock).
        tried: set when the first attempt to subscribe has succeeded or failed.
    """

    def __init__(
        self, name: str, topics: Sequence[str], handler: MessageHandler, settings: BrokerSettings, store: FleetStore
    ) -> None:
        super().__init__(name=name, daemon=True)
        self.reason: str | None = "not tried yet"
        self.store_error: str | None = None
        self.rejection: str | None = None
        self.counts = Counter(dict.fromkeys(_OUTCOMES, 0))
        self.resumed = False
        self.subscribed_s = self.drained_s = 0.0
        self.tried = threading.Event()
        self._topics = list(topics)
        self._handler = handler
        self._settings = settings
        self._store = store
        self._client_id = f"railvib-fleet-{store.setting('gateway')}-{name}"
        self._unacked: list[tuple[int, int]] = []
        self._logged_s: dict[str, float] = {}
        self._backoff, self._timeout = Backoff(), ConnectTimeout()
        self._stopping = threading.Event()

    @property
    def needed(self) -> bool:
        """True also if only an earlier config subscribed: the broker would queue messages until it unsubscribes."""
        return bool(self._topics or self._store.setting(f"{self.name}_topics"))

    def stop(self) -> None:
        self._stopping.set()
        self.join(10.0)

    def run(self) -> None:
        while not self._stopping.is_set():
            connection = BrokerConnection(self._settings, self._client_id, self._timeout, clean=False)
            try:
                self._subscribe(connection, self._topics)
                while not self._stopping.is_set():
                    self._receive_batch(connection)
            except (LinkError, InputError, OSError, sqlite3.Error) as error:
                self.reason = str(error)
                self._log("link", f"the broker at {self._settings.url} is unreachable: {error}")
                self.tried.set()
                # Reconnect fast: a broker that has lost its sessions drops messages until this one subscribes.
                restarting = isinstance(error.__cause__, ConnectionRefusedError)
                self._stopping.wait(_IDLE_S if restarting else self._backoff.next_s())
            finally:
                connection.close()

    def leave(self) -> None:
        """Unsubscribe, and handle the broker's backlog. Call this instead of `start`. Raises OSError."""
        connection = BrokerConnection(self._settings, self._client_id, self._timeout, clean=False)
        try:
            self._subscribe(connection, [])
            quiet_s = time.monotonic()
            while time.monotonic() - quiet_s < 2.0:
                if self._receive_batch(connection):
                    quiet_s = time.monotonic()
                if self.store_error:
                    raise OSError(f"the broker's backlog cannot be stored: {self.store_error}")
        except LinkError as error:
            raise OSError(f"the broker at {self._settings.url} is unreachable: {error}") from error
        finally:
            connection.close()

    def _subscribe(self, connection: BrokerConnection, topics: list[str]) -> None:
        client, self._unacked = connection.client, []
        replies: list[list[ReasonCode]] = []
        client.manual_ack_set(True)
        client.on_subscribe = client.on_unsubscribe = lambda _client, _data, _mid, codes, _more: replies.append(codes)
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.SessionExpiryInterval, properties.ReceiveMaximum = _EXPIRY_S, _WINDOW
        connection.open(properties)
        # Formatting paho's log line for each packet costs more than validating the message.
        client.on_log = None

        def wait_for_reply() -> list[ReasonCode]:
            while not replies:
                if self._stopping.is_set():
                    raise LinkError("stopped")
                self._receive_batch(connection)
            return replies.pop()

        # The broker remembers what an earlier config subscribed to.
        earlier = self._store.setting(f"{self.name}_topics") or []
        self.resumed = bool(earlier)
        if stale := [topic for topic in earlier if topic not in topics]:
            client.unsubscribe(stale)
            wait_for_reply()
        if earlier != topics:
            self._store.save_setting(f"{self.name}_topics", topics)
        if topics:
            client.subscribe([(topic, 1) for topic in topics])
            for topic, code in zip(topics, wait_for_reply(), strict=False):
                if code.is_failure:
                    raise LinkError(f"the broker refuses to send {topic}: {code}; check its access rules")
            log.info("subscribed to %s at %s", ", ".join(topics), self._settings.url)
        self.subscribed_s, self.reason = time.monotonic(), None
        self._backoff.reset()
        self.tried.set()

    def _receive_batch(self, connection: BrokerConnection) -> bool:
        """Handle messages until a 10 ms pause, for at most 0.25 s, and commit them together. False if none came."""
        unacked = len(self._unacked)
        started_s = latest_s = time.monotonic()
        wait_s = _IDLE_S
        while True:
            while connection.messages:
                self._handle(connection.messages.popleft())
                latest_s, wait_s = time.monotonic(), _PAUSE_S
            now_s = time.monotonic()
            drained = now_s - latest_s >= wait_s and not self.store_error
            if drained:
                self.drained_s = now_s
            if drained or now_s - started_s >= (_RETRY_S if self.store_error else _COMMIT_EVERY_S):
                break
            connection.poll(wait_s)
        received = len(self._unacked) > unacked
        if self._unacked:
            self._acknowledge(connection)
        return received

    def _handle(self, packet: MQTTMessage) -> None:
        self._unacked.append((packet.mid, packet.qos))
        try:
            is_new = self._handler.handle(parse(packet.topic, packet.payload, bool(packet.retain), time.time()))
            self.counts["taken" if is_new else "repeated"] += 1
        except Exception as error:
            # Acknowledge it anyway, or the broker would resend it and the same error would recur.
            fault = error.fault if isinstance(error, RejectedError) else "malformed"
            self.counts[fault] += 1
            self.rejection = f"{packet.topic!r:.200}: {error}"
            self._log(fault, f"rejected a message ({fault}) on {self.rejection}")

    def _acknowledge(self, connection: BrokerConnection) -> None:
        try:
            self._handler.commit()
        except (OSError, sqlite3.Error) as error:
            self.store_error = str(error)
            self._log("disk", f"messages wait in the broker, since they cannot be stored: {error}")
            return
        self.store_error = None
        unacked, self._unacked = self._unacked, []
        for mid, qos in unacked:
            connection.client.ack(mid, qos)

    def _log(self, subject: str, text: str) -> None:
        """Log at most one warning a minute for each subject."""
        if time.monotonic() - self._logged_s.get(subject, -math.inf) >= _LOG_EVERY_S:
            self._logged_s[subject] = time.monotonic()
            log.warning("%s: %s", self.name, text)
