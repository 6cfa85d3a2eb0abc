"""What waits to be written. All of it is committed together, or none."""

from dataclasses import dataclass, field

from monitor.model.jsonable import Json
from monitor.model.messages import READINGS
from monitor.store.reader import OutboxRow


@dataclass
class Counters:
    """The numbers that are never given out twice, and the station's own measure of time.

    Attributes:
        epoch: names the run of `seq`. It changes only when the count itself was lost.
        uptime_s: how long the station has run in all. Age is told by this, never by the wall clock.
        dropped: how many of each thing were given up to stay within bounds.
    """

    epoch: str
    commit: int = 0
    seq: int = 0
    alert: int = 0
    event: int = 0
    message: int = 0
    uptime_s: float = 0.0
    dropped: dict[str, int] = field(default_factory=dict)

    def drop(self, what: str, count: int) -> None:
        if count:
            self.dropped[what] = self.dropped.get(what, 0) + count


@dataclass
class WriteBatch:
    """
    Attributes:
        documents: by scope and name. Each replaces the stored one; an empty one deletes it.
        renames: old and new names of assets whose records move.
        settled: outbox messages that the broker has answered, with its reason where it refused.
    """

    documents: dict[tuple[str, str], Json] = field(default_factory=dict)
    alerts: dict[int, Json] = field(default_factory=dict)
    events: list[Json] = field(default_factory=list)
    history: list[Json] = field(default_factory=list)
    waveforms: list[Json] = field(default_factory=list)
    messages: list[OutboxRow] = field(default_factory=list)
    renames: list[tuple[str, str]] = field(default_factory=list)
    settled: dict[int, str | None] = field(default_factory=dict)

    def take_bulk(self) -> "WriteBatch":
        """Remove and return what can wait while the disk is full."""
        bulk = WriteBatch(history=self.history, waveforms=self.waveforms)
        bulk.messages = [message for message in self.messages if message.topic == READINGS]
        self.messages = [message for message in self.messages if message.topic != READINGS]
        self.history, self.waveforms = [], []
        return bulk

    def put_back(self, bulk: "WriteBatch") -> None:
        self.history, self.waveforms = bulk.history, bulk.waveforms
        self.messages += bulk.messages

    def trim(self, counters: Counters) -> None:
        """Keep within memory while nothing can be written, by giving up the oldest."""
        bulk = self.take_bulk()
        for what, rows, most in (
            ("waveforms", bulk.waveforms, 8),
            ("history", bulk.history, 5000),
            ("reading_messages", bulk.messages, 1500),
            ("alert_messages", self.messages, 10_000),
            ("events", self.events, 5000),
        ):
            counters.drop(what, max(0, len(rows) - most))
            del rows[:-most]
        self.put_back(bulk)
        for alert_id in [key for key, alert in self.alerts.items() if alert["cleared_at"]][:-5000]:
            del self.alerts[alert_id]
            counters.drop("alerts", 1)
