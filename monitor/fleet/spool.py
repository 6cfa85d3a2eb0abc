"""Turns readings into history, and puts it on the gateway's disk."""

import gzip
from collections.abc import Iterable

from monitor.fleet import series
from monitor.fleet.messages import Message
from monitor.fleet.store import FleetStore
from monitor.publish.prometheus import Sample, samples

_CHUNK_LETTERS = 2 << 20
_REMEMBERED = 100_000


class Spooler:
    """Each thread has its own."""

    def __init__(self, store: FleetStore, quota_bytes: float) -> None:
        self._store = store
        self._quota_bytes = quota_bytes
        self._texts: list[str] = []
        self._letters = 0
        self._chunks: list[bytes] = []
        self._seen: set[int] = set()
        self._seen_before: set[int] = set()

    def take(self, message: Message) -> bool:
        """False for a repeat."""
        return self.add(message, samples(message.body))

    def add(self, message: Message, found: Iterable[Sample]) -> bool:
        """A time that cannot be right gives way to that of arrival, since the store would drop it in silence."""
        key = hash((message.station, message.asset, message.body.get("seq"), message.body["time"]))
        if key in self._seen or key in self._seen_before:
            return False
        self._texts.append(series.lines(message.station, found, message.stamped_s or message.arrived_s))
        self._letters += len(self._texts[-1])
        if self._letters >= _CHUNK_LETTERS:
            self._pack()
        if len(self._seen) >= _REMEMBERED:
            self._seen, self._seen_before = set(), self._seen
        self._seen.add(key)
        return True

    def commit(self) -> None:
        """What cannot be stored is kept for the next try."""
        self._pack()
        if self._chunks:
            if self._store.spool_bytes >= self._quota_bytes:
                raise OSError("the spool is full (fleet.spool_mb)")
            self._store.spool(self._chunks)
            self._chunks = []

    def _pack(self) -> None:
        if self._texts:
            self._chunks.append(gzip.compress("".join(self._texts).encode(), compresslevel=1))
            self._texts, self._letters = [], 0
