"""A lasting subscription. A message is acknowledged only once what it changed is on the disk."""

import logging
import math
import sqlite3
import threading
import time
from collections import Counter
from collections.abc import Sequence
from typing import Protocol

from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from drivers.core.backoff import Backoff
from drivers.core.errors import InputError
from monitor.config.network import BrokerSettings
from monitor.fleet.messages import Message, RejectedError, parse
from monitor.fleet.store import FleetStore
from monitor.publish.mqtt.broker import BrokerConnection, LinkError

log = logging.getLogger(__name__)

OUTCOMES = ("taken", "repeated", "malformed", "oversized", "newer")

_EXPIRY_S = 7 * 86_400
# Wide, since a broker drops what overflows its queue, and what is in flight does not count towards that.
_WINDOW = 30_000
_IDLE_S, _LULL_S, _COMMIT_EVERY_S, _RETRY_S = 0.1, 0.01, 0.25, 1.0
_LOG_EVERY_S = 60.0


class Sink(Protocol):
    def take(self, message: Message) -> bool:
        """False for a repeat. May raise RejectedError."""

    def commit(self) -> None:
        """Put all that was taken on the disk, or keep it and raise OSError or sqlite3.Error."""


class Session:
    """A thread with a connection of its own. While it is away, the broker queues its messages.

    Attributes:
        reason: why it is not subscribed.
        trouble: why it acknowledges nothing.
        rejection: the topic and the fault of the last message that it could not use.
        resumed: it had subscribed before its latest connection, so the broker may have queued for it.
        subscribed_s, lull_s: by the monotonic clock, when it last subscribed and last found nothing waiting.
        tried: set once the first attempt to subscribe has ended, either way.
    """

    def __init__(
        self, name: str, topics: Sequence[str], sink: Sink, settings: BrokerSettings, store: FleetStore
    ) -> None:
        self.name = name
        self.reason: str | None = "not tried yet"
        self.trouble: str | None = None
        self.rejection: str | None = None
        self.counts = Counter(dict.fromkeys(OUTCOMES, 0))
        self.resumed = False
        self.subscribed_s = self.lull_s = 0.0
        self.tried = threading.Event()
        self._topics = list(topics)
        self._sink = sink
        self._settings = settings
        self._store = store
        self._client_id = f"railvib-fleet-{store.setting('gateway')}-{name}"
        self._owed: list[tuple[int, int]] = []
        self._logged_s: dict[str, float] = {}
        self._backoff = Backoff()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    @property
    def needed(self) -> bool:
        """Also if only an earlier config subscribed, since the broker would go on queueing for it."""
        return bool(self._topics or self._store.setting(f"{self.name}_topics"))

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        self._thread.join(10.0)

    def _run(self) -> None:
        while not self._stop.is_set():
            connection = BrokerConnection(self._settings, self._client_id, clean=False)
            try:
                self._subscribe(connection, self._topics)
                while not self._stop.is_set():
                    self._take_batch(connection)
            except (LinkError, InputError, OSError, sqlite3.Error) as error:
                self.reason = str(error)
                self._log("link", f"the broker at {self._settings.url} is out of reach: {error}")
                self.tried.set()
                # A broker that restarts without its sessions drops what stations send until this is back.
                restarting = isinstance(error.__cause__, ConnectionRefusedError)
                self._stop.wait(_IDLE_S if restarting else self._backoff.next_s())
            finally:
                connection.close()

    def leave(self) -> None:
        """In place of `start`: unsubscribe, and take what the broker still holds. Raises OSError."""
        connection = BrokerConnection(self._settings, self._client_id, clean=False)
        try:
            self._subscribe(connection, [])
            quiet_s = time.monotonic()
            while time.monotonic() - quiet_s < 2.0:
                if self._take_batch(connection):
                    quiet_s = time.monotonic()
                if self.trouble:
                    raise OSError(f"what the broker holds cannot be stored: {self.trouble}")
        except LinkError as error:
            raise OSError(f"the broker at {self._settings.url} is out of reach: {error}") from error
        finally:
            connection.close()

    def _subscribe(self, connection: BrokerConnection, topics: list[str]) -> None:
        client, self._owed = connection.client, []
        answers: list[list[ReasonCode]] = []
        client.manual_ack_set(True)
        client.on_subscribe = client.on_unsubscribe = lambda _client, _data, _mid, codes, _more: answers.append(codes)
        wishes = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        wishes.SessionExpiryInterval, wishes.ReceiveMaximum = _EXPIRY_S, _WINDOW
        connection.open(wishes)
        # Wording paho's log line for a packet costs more than checking the message.
        client.on_log = None

        def answer() -> list[ReasonCode]:
            while not answers:
                if self._stop.is_set():
                    raise LinkError("stopped")
                self._take_batch(connection)
            return answers.pop()

        # The broker remembers what an earlier config subscribed to.
        earlier = self._store.setting(f"{self.name}_topics") or []
        self.resumed = bool(earlier)
        if stale := [topic for topic in earlier if topic not in topics]:
            client.unsubscribe(stale)
            answer()
        if earlier != topics:
            self._store.keep_setting(f"{self.name}_topics", topics)
        if topics:
            client.subscribe([(topic, 1) for topic in topics])
            for topic, code in zip(topics, answer(), strict=False):
                if code.is_failure:
                    raise LinkError(f"the broker refuses to send {topic}: {code}; check its access rules")
            log.info("subscribed to %s at %s", ", ".join(topics), self._settings.url)
        self.subscribed_s, self.reason = time.monotonic(), None
        self._backoff.reset()
        self.tried.set()

    def _take_batch(self, connection: BrokerConnection) -> bool:
        """Takes messages until a lull, so that many share one flush of the disk. Returns whether any came."""
        owed = len(self._owed)
        started_s = latest_s = time.monotonic()
        wait_s = _IDLE_S
        while True:
            while connection.messages:
                self._take(connection.messages.popleft())
                latest_s, wait_s = time.monotonic(), _LULL_S
            now_s = time.monotonic()
            lull = now_s - latest_s >= wait_s and not self.trouble
            if lull:
                self.lull_s = now_s
            if lull or now_s - started_s >= (_RETRY_S if self.trouble else _COMMIT_EVERY_S):
                break
            connection.work(wait_s)
        came = len(self._owed) > owed
        if self._owed:
            self._acknowledge(connection)
        return came

    def _take(self, packet: MQTTMessage) -> None:
        self._owed.append((packet.mid, packet.qos))
        try:
            fresh = self._sink.take(parse(packet.topic, packet.payload, bool(packet.retain), time.time()))
            self.counts["taken" if fresh else "repeated"] += 1
        except Exception as error:
            # Whatever one message does, it would do again each time that the broker sent it.
            fault = error.fault if isinstance(error, RejectedError) else "malformed"
            self.counts[fault] += 1
            self.rejection = f"{packet.topic!r:.200}: {error}"
            self._log(fault, f"left out a message ({fault}) on {self.rejection}")

    def _acknowledge(self, connection: BrokerConnection) -> None:
        try:
            self._sink.commit()
        except (OSError, sqlite3.Error) as error:
            self.trouble = str(error)
            self._log("disk", f"messages wait in the broker, since they cannot be stored: {error}")
            return
        self.trouble = None
        owed, self._owed = self._owed, []
        for mid, qos in owed:
            connection.client.ack(mid, qos)

    def _log(self, subject: str, news: str) -> None:
        if time.monotonic() - self._logged_s.get(subject, -math.inf) >= _LOG_EVERY_S:
            self._logged_s[subject] = time.monotonic()
            log.warning("%s: %s", self.name, news)
