"""The records that wait for the next commit."""

from dataclasses import dataclass, field

from monitor.model.alerts import Alert
from monitor.model.jsonable import Json
from monitor.model.messages import READINGS
from monitor.store.reader import OutboxRow


@dataclass
class Counters:
    """Stored format: the station's id counters and its uptime. No id is used twice.

    Attributes:
        epoch: identifies this sequence of `seq`. It changes only if the counters were lost.
        uptime_s: the total running time. Retention uses it in place of the wall clock.
        dropped: how many records of each type were deleted to stay within a quota.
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
    """Records that are committed in one transaction.

    Attributes:
        documents: by scope and name. Each replaces the stored one; an empty one deletes it.
        renames: old and new names of assets whose records move.
        settled: outbox messages that the broker has answered, with its reason if it refused them.
    """

    documents: dict[tuple[str, str], Json] = field(default_factory=dict)
    alerts: dict[int, Alert] = field(default_factory=dict)
    events: list[Json] = field(default_factory=list)
    history: list[Json] = field(default_factory=list)
    waveforms: list[Json] = field(default_factory=list)
    messages: list[OutboxRow] = field(default_factory=list)
    renames: list[tuple[str, str]] = field(default_factory=list)
    settled: dict[int, str | None] = field(default_factory=dict)

    def drop_delivered(self) -> None:
        """Forget the messages that the broker has accepted before they could be stored."""
        accepted = {each.id for each in self.messages if self.settled.get(each.id, "") is None}
        self.messages = [each for each in self.messages if each.id not in accepted]
        self.settled = {key: refusal for key, refusal in self.settled.items() if key not in accepted}

    def take_bulk(self) -> "WriteBatch":
        """Remove and return the large records, which can wait while the disk is full."""
        bulk = WriteBatch(history=self.history, waveforms=self.waveforms)
        bulk.messages = [message for message in self.messages if message.topic == READINGS]
        self.messages = [message for message in self.messages if message.topic != READINGS]
        self.history, self.waveforms = [], []
        return bulk

    def put_back(self, bulk: "WriteBatch") -> None:
        self.history, self.waveforms = bulk.history, bulk.waveforms
        self.messages += bulk.messages

    def trim(self, counters: Counters) -> None:
        """Bound the memory while nothing can be written, by dropping the oldest records."""
        bulk = self.take_bulk()
        for what, rows, limit in (
            ("waveforms", bulk.waveforms, 8),
            ("history", bulk.history, 5000),
            ("reading_messages", bulk.messages, 1500),
            ("alert_messages", self.messages, 10_000),
            ("events", self.events, 5000),
        ):
            counters.drop(what, max(0, len(rows) - limit))
            del rows[:-limit]
        self.put_back(bulk)
        for alert_id in [key for key, alert in self.alerts.items() if alert["cleared_at"]][:-5000]:
            del self.alerts[alert_id]
            counters.drop("alerts", 1)
