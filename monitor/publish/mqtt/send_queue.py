"""The order of sending: alerts first, then the current state, then stored events and readings."""

import contextlib
import json
import queue
import sqlite3
import threading
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from monitor.model.jsonable import Json, dumps
from monitor.model.messages import ALERTS, EVENTS, OUTBOX_TOPICS, READINGS
from monitor.model.status import AssetStatus, StationSnapshot
from monitor.publish.mqtt.messages import asset_message, topic
from monitor.store.reader import OutboxRow, Reader

_FETCH_ROWS = 100


class Outgoing(NamedTuple):
    """A message to send. One without an outbox `row` is a current state, and is sent as retained."""

    topic: str
    payload: bytes
    row: OutboxRow | None = None

    @property
    def key(self) -> int | str:
        return self.row.id if self.row else self.topic

    @property
    def is_alert(self) -> bool:
        return self.row is not None and self.row.topic == ALERTS

    @property
    def packet_bytes(self) -> int:
        """Includes up to 12 bytes of MQTT header."""
        return len(self.payload) + len(self.topic.encode()) + 12


class SendQueue:
    """Connects the analysis thread (`update`, `take_results`) to the uplink thread, which waits on `wake`."""

    def __init__(self, station: str, reader: Reader) -> None:
        self.snapshot: StationSnapshot | None = None
        self.wake = threading.Event()
        self._station = station
        self._reader = reader
        self._lock = threading.Lock()
        self._changed_assets: dict[str, None] = {}
        self._results: queue.SimpleQueue[tuple[int, str | None]] = queue.SimpleQueue()
        self._commit = 0
        self._unstored: Sequence[OutboxRow] = ()
        self._last_answered = dict.fromkeys(OUTBOX_TOPICS, 0)
        self._office: Json | None = None
        self.rewind()

    def update(
        self, snapshot: StationSnapshot, commit: int, all_assets: bool, unstored: Sequence[OutboxRow] = ()
    ) -> None:
        """Queue the changed assets, or all assets. With a new `commit` number, the outbox may have grown.

        `unstored` are the messages that the disk has refused. They are sent after the stored ones.
        """
        with self._lock:
            before, committed = self.snapshot["assets"] if self.snapshot else {}, commit != self._commit
            self.snapshot, self._commit, self._unstored = snapshot, commit, unstored
            for name, asset in snapshot["assets"].items():
                if all_assets or name not in before or _urgent_values(asset) != _urgent_values(before[name]):
                    self._changed_assets[name] = None
            if committed or unstored or self._changed_assets:
                self.wake.set()

    def update_office(self, office: Json) -> None:
        if office != self._office:
            self._office = office
            self.repeat_office()

    def repeat_office(self) -> None:
        self._is_office_due = True
        self.wake.set()

    def take_results(self) -> dict[int, str | None]:
        """The ids of the rows answered since the last call, each with None (accepted) or the reason for refusal."""
        return dict(self._results.get() for _ in range(self._results.qsize()))

    def rewind(self) -> None:
        """Queue again all unanswered rows, and all retained state, which a restarted broker may have lost."""
        self._rows: dict[str, deque[OutboxRow]] = {kind: deque() for kind in self._last_answered}
        self._last_sent, self._is_office_due = dict(self._last_answered), True
        self._empty_at_commit = dict.fromkeys(self._last_answered, -1)
        with self._lock:
            if self.snapshot:
                self._changed_assets = dict.fromkeys([*self.snapshot["assets"], *self.snapshot["former"]])

    def next(self) -> Outgoing | None:
        urgent = self._next_row(ALERTS) or self._next_state() or self._next_office()
        return urgent or self._next_row(EVENTS) or self._next_row(READINGS)

    def record_result(self, message: Outgoing, refusal: str | None) -> None:
        """Call this in the order of first sending. A refused row may get another result after a retry."""
        if row := message.row:
            self._last_answered[row.topic] = max(self._last_answered[row.topic], row.id)
            self._results.put((row.id, refusal))

    def _next_row(self, kind: str) -> Outgoing | None:
        with self._lock:
            rows, commit, unstored = self._rows[kind], self._commit, self._unstored
        if not rows and self._empty_at_commit[kind] != commit:
            with contextlib.suppress(sqlite3.Error):  # the next commit recovers the database
                rows.extend(self._reader.outbox(kind, self._last_sent[kind], _FETCH_ROWS))
                if len(rows) < _FETCH_ROWS:
                    self._empty_at_commit[kind] = commit
        if not rows:
            rows.extend(row for row in unstored if row.topic == kind and row.id > self._last_sent[kind])
        if not rows:
            return None
        row = rows.popleft()
        self._last_sent[kind] = row.id
        # A row from before an edit of the station's id belongs to the old id.
        return Outgoing(topic(json.loads(row.payload).get("station", self._station), kind), row.payload.encode(), row)

    def _next_office(self) -> Outgoing | None:
        if not (self._is_office_due and self._office and self.snapshot):
            return None
        self._is_office_due = False
        head = {"station": self._station, "time": self.snapshot["time"]}
        return Outgoing(topic(self._station, "office"), dumps(head | self._office).encode())

    def _next_state(self) -> Outgoing | None:
        """Uses the latest snapshot, so retained state never goes backwards. An empty payload clears the topic."""
        with self._lock:
            name, snapshot = next(iter(self._changed_assets), None), self.snapshot
            if name is None or snapshot is None:
                return None
            del self._changed_assets[name]
        payload = dumps(asset_message(snapshot, name)) if name in snapshot["assets"] else ""
        return Outgoing(topic(self._station, "assets", name), payload.encode())


def _urgent_values(asset: AssetStatus) -> tuple[object, ...]:
    """The values whose change is sent at once."""
    return asset["state"], asset["measuring"], asset["life"]["remaining_h"] is None
