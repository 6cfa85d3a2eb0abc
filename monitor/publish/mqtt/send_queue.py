"""What goes to the broker next: alerts, then the present state, then old readings."""

import queue
import threading
from collections import deque
from typing import NamedTuple

from monitor.model.jsonable import Json, dumps
from monitor.model.messages import ALERTS, READINGS
from monitor.publish.mqtt.messages import asset_message, topic
from monitor.store.reader import OutboxRow, Reader

_FETCH_ROWS = 100


class Outgoing(NamedTuple):
    """`row` is its row in the outbox. State has none, and is retained."""

    topic: str
    payload: bytes
    row: OutboxRow | None = None

    @property
    def key(self) -> int | str:
        return self.row.id if self.row else self.topic


class SendQueue:
    """`update` and `answers` are for the analysis thread, the rest for the uplink's, which `news` wakes."""

    def __init__(self, station: str, reader: Reader) -> None:
        self.time = ""
        self.news = threading.Event()
        self._station = station
        self._reader = reader
        self._lock = threading.Lock()
        self._snapshot: Json = {"assets": {}, "former": []}
        self._changed: dict[str, None] = {}
        self._answers: queue.SimpleQueue[tuple[int, str | None]] = queue.SimpleQueue()
        self._commit = 0
        self._answered = dict.fromkeys((ALERTS, READINGS), 0)
        self.start_over()

    def update(self, snapshot: Json, commit: int, in_full: bool) -> None:
        """An asset goes out when its state changes or measuring stops or starts, and all of them when `in_full`."""
        with self._lock:
            before, stored = self._snapshot["assets"], commit != self._commit
            self._snapshot, self.time, self._commit = snapshot, snapshot["time"], commit
            for name, asset in snapshot["assets"].items():
                if in_full or name not in before or _outline(asset) != _outline(before[name]):
                    self._changed[name] = None
            if stored or self._changed:
                self.news.set()

    def take_results(self) -> dict[int, str | None]:
        """The rows answered since the last call, each with the reason if it was refused."""
        return dict(self._answers.get() for _ in range(self._answers.qsize()))

    def start_over(self) -> None:
        """For a new connection: what was not answered goes again, and so does all state, which a broker may forget."""
        self._rows: dict[str, deque[OutboxRow]] = {kind: deque() for kind in self._answered}
        self._fetched = dict(self._answered)
        self._exhausted_at = dict.fromkeys(self._answered, -1)
        with self._lock:
            self._changed = dict.fromkeys([*self._snapshot["assets"], *self._snapshot["former"]])

    def next(self) -> Outgoing | None:
        return self._next_row(ALERTS) or self._next_state() or self._next_row(READINGS)

    def settle(self, message: Outgoing, refusal: str | None) -> None:
        """Call this in the order of first sending. A refused row may be settled again later."""
        if message.row:
            self._answered[message.row.topic] = max(self._answered[message.row.topic], message.row.id)
            self._answers.put((message.row.id, refusal))

    def _next_row(self, kind: str) -> Outgoing | None:
        rows, commit = self._rows[kind], self._commit
        if not rows and self._exhausted_at[kind] != commit:
            rows.extend(self._reader.outbox(kind, self._fetched[kind], _FETCH_ROWS))
            if len(rows) < _FETCH_ROWS:
                self._exhausted_at[kind] = commit
        if not rows:
            return None
        row = rows.popleft()
        self._fetched[kind] = row.id
        return Outgoing(topic(self._station, kind), row.payload.encode(), row)

    def _next_state(self) -> Outgoing | None:
        """Always from the latest snapshot, so retained state cannot move backwards."""
        with self._lock:
            name, snapshot = next(iter(self._changed), None), self._snapshot
            if name is None:
                return None
            del self._changed[name]
        payload = dumps(asset_message(snapshot, name)) if name in snapshot["assets"] else ""
        return Outgoing(topic(self._station, "assets", name), payload.encode())


def _outline(asset: Json) -> tuple[object, ...]:
    return asset["state"], asset["measuring"], asset["life"]["remaining_h"] is None
