"""One station's alerts, put together from events that may come twice, late or never."""

from monitor.fleet.messages import Message, RejectedError
from monitor.fleet.state import LedgerState
from monitor.model.jsonable import Json
from monitor.model.timestamps import format_time

MOST_OPEN = 500
MOST_CLEARED = 50
_MOST_HOLES = 50
_ENVELOPE = ("time", "event", "epoch", "format", "clock_doubtful")
_BLANK = dict.fromkeys(("message", "raised_at", "cleared_at", "acknowledged_at"))


class AlertLedger(LedgerState):
    """An alert's record is replaced and never changed, so others may read it. Its `seq` says how new it is."""

    def open(self) -> list[Json]:
        return [alert for alert in self.alerts.values() if not alert["cleared_at"]]

    def take_event(self, message: Message) -> bool:
        """False for a repeat."""
        event, seq = message.body, message.body["seq"]
        if not self._follow_epoch(message):
            return False
        held = self.alerts.get(str(event["id"]))
        if held is None and len(self.open()) >= MOST_OPEN:
            raise RejectedError("oversized", f"the station has {MOST_OPEN} open alerts already")
        fresh = self._reach(seq, message, came=True) or self._fill(seq)
        alert = {key: value for key, value in event.items() if key not in _ENVELOPE}
        if (held["seq"] < seq) if held else (fresh or self._forgot_nothing()):
            self._put(alert, message, over=event.get("event") == "cleared" or seq <= self.listed_seq)
            return True
        if held and fresh:
            # It is out of date, but may bring the evidence that a list leaves out.
            self._put(alert | held, message, over=False)
        return fresh

    def take_list(self, message: Message) -> None:
        """Readings list the open alerts, which mends what a hole has cost."""
        seq = message.body["seq"]
        if not self._follow_epoch(message):
            return
        if self.seq is not None and seq < self.seq and self.seq_s and (message.trusted_s or 0) > self.seq_s:
            # The station's disk was put back from an image.
            self._start_over()
        self._reach(seq, message, came=False)
        if seq < self.listed_seq:
            return
        self.listed_seq = seq
        listed = {str(alert["id"]): alert for alert in message.body["alerts"][:MOST_OPEN]}
        for alert in self.open():
            if str(alert["id"]) not in listed and alert["seq"] <= seq:
                self._put(alert | {"seq": seq}, message, over=True)
        for key, alert in listed.items():
            if (held := self.alerts.get(key, {})).get("seq", -1) < seq:
                self._put(held | {"cleared_at": None} | alert | {"seq": seq}, message, over=False)

    def _forgot_nothing(self) -> bool:
        """If so, an old event of an alert that is not held cannot be a repeat: it precedes the first that came."""
        return len(self.alerts) - len(self.open()) < MOST_CLEARED

    def _follow_epoch(self, message: Message) -> bool:
        """A new epoch numbers events and alerts afresh. False for a straggler from an earlier one."""
        epoch = message.body.get("epoch", self.epoch)
        if epoch != self.epoch and self.epoch is not None:
            if self.seq_s and message.trusted_s and message.trusted_s < self.seq_s:
                return False
            self._start_over()
            self.seq = 0
        self.epoch = epoch
        return True

    def _start_over(self) -> None:
        self.seq, self.seq_s, self.listed_seq, self.holes, self.alerts = None, None, 0, [], {}

    def _reach(self, seq: int, message: Message, came: bool) -> bool:
        """Whether `seq` is the highest so far. What precedes the first news of a station is no hole."""
        if self.seq is not None and seq <= self.seq:
            return False
        if self.seq is not None and (last := seq - came) > self.seq:
            self.holes = [*self.holes, [self.seq + 1, last]][-_MOST_HOLES:]
            self.missed += last - self.seq
        self.seq, self.seq_s = seq, message.trusted_s and min(message.trusted_s, message.arrived_s)
        return True

    def _fill(self, seq: int) -> bool:
        for index, (first, last) in enumerate(self.holes):
            if first <= seq <= last:
                rest = [[a, b] for a, b in ((first, seq - 1), (seq + 1, last)) if a <= b]
                self.holes = [*self.holes[:index], *rest, *self.holes[index + 1 :]][-_MOST_HOLES:]
                self.missed -= 1
                return True
        return False

    def _put(self, alert: Json, message: Message, over: bool) -> None:
        source = alert.get("source")
        owner = {"source": source} if source else {"asset": alert.get("asset")}
        rest = {key: value for key, value in alert.items() if key not in ("asset", "source")}
        record = {"station": message.station, "id": alert["id"]} | owner | _BLANK | rest
        if over and not record["cleared_at"]:
            record["cleared_at"] = format_time(message.stamped_s or message.arrived_s)
        self.alerts[str(alert["id"])] = record
        cleared = sorted((a["seq"], key) for key, a in self.alerts.items() if a["cleared_at"])
        for _, key in cleared[:-MOST_CLEARED]:
            del self.alerts[key]
