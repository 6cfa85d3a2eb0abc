"""Converts readings to history, and queues it in the gateway's database: the spool.

At each step the data is on some disk. The broker gets its acknowledgement only after `commit`, so a full spool leaves
the messages with the broker. VictoriaMetrics replies before it flushes, so a written chunk is kept for 30 s more, and
is written again if VictoriaMetrics has restarted.

    message --add--> text lines --commit--> gzip chunk, unwritten --HistoryWriter--> written --30 s--> deleted
                                                 ^------- VictoriaMetrics restarted ----'
"""

import gzip
from collections.abc import Iterable
from typing import Any

from monitor.fleet import series
from monitor.fleet.messages import Message
from monitor.fleet.store import FleetStore
from monitor.model.messages import ReadingsMessage
from monitor.publish.prometheus import Sample, samples

_CHUNK_CHARS = 2 << 20
_MAX_SEEN = 100_000


class Spooler:
    """Gathers one session's history between commits, and drops repeats of the last 100,000 or more messages."""

    def __init__(self, store: FleetStore, quota_bytes: float) -> None:
        self._store = store
        self._quota_bytes = quota_bytes
        self._texts: list[str] = []
        self._chars = 0
        self._chunks: list[bytes] = []
        self._seen: set[int] = set()
        self._seen_before: set[int] = set()

    def handle(self, message: Message[ReadingsMessage]) -> bool:
        return self.add(message, samples(message.body))

    def add(self, message: Message[Any], values: Iterable[Sample]) -> bool:
        """Returns False for a repeat. An implausible time, which VictoriaMetrics would drop, becomes the present."""
        key = hash((message.station, message.asset, message.body.get("seq"), message.body["time"]))
        if key in self._seen or key in self._seen_before:
            return False
        self._texts.append(series.lines(message.station, values, message.stamped_s or message.arrived_s))
        self._chars += len(self._texts[-1])
        if self._chars >= _CHUNK_CHARS:
            self._compress()
        if len(self._seen) >= _MAX_SEEN:
            self._seen, self._seen_before = set(), self._seen
        self._seen.add(key)
        return True

    def commit(self) -> None:
        """On an error, the chunks are kept for the next call."""
        self._compress()
        if self._chunks:
            if self._store.spool_bytes >= self._quota_bytes:
                raise OSError("the spool is full (fleet.spool_mb)")
            self._store.spool(self._chunks)
            self._chunks = []

    def _compress(self) -> None:
        if self._texts:
            self._chunks.append(gzip.compress("".join(self._texts).encode(), compresslevel=1))
            self._texts, self._chars = [], 0
