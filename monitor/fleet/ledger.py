"""Rebuilds one station's alerts from events that may arrive twice, late or never.

A station numbers its alert events with `seq`, and each event carries the whole alert, so the highest `seq` of an alert
wins. A skipped number is a hole until that event arrives. Each readings message lists the open alerts as of its own
`seq`, which repairs the alerts even if a hole stays. A new `epoch` means that the numbering has started again.

    seq received   1  2  5       2       4    readings at 7
    holes                3-4   (repeat)  3    3, 6-7          the open alerts are now those in the list
"""

from collections.abc import Mapping
from typing import Any, cast

from monitor.fleet.messages import Message, RejectedError
from monitor.fleet.state import EpochState, FleetAlert, LedgerState
from monitor.model.alerts import Note, notes_of
from monitor.model.messages import AlertMessage, ReadingsMessage
from monitor.model.timestamps import format_time

MAX_OPEN = 500
MAX_CLEARED = 50
_MAX_HOLES = 50
# How long the alerts of the epoch before stay: until a second station would have reconnected, and once it has.
_OTHER_EPOCH_S, _DOUBLED_S = 20.0, 3600.0
_HEADER_KEYS = ("time", "event", "epoch", "format", "clock_doubtful")
_DEFAULTS = dict.fromkeys(("message", "raised_at", "cleared_at", "acknowledged_at"))


class AlertLedger(LedgerState):
    """Applies messages to a `LedgerState`. It replaces records and never edits them, so other threads may read them."""

    def open_alerts(self) -> list[FleetAlert]:
        return [alert for alert in self.alerts.values() if not alert["cleared_at"]]

    def other_alerts(self, now_s: float) -> list[FleetAlert]:
        """The open alerts of what may be a second station with this id."""
        alerts = self.other.alerts.values() if self.other and now_s < self.other_until_s else ()
        return [alert for alert in alerts if not alert["cleared_at"]]

    def apply_event(self, message: Message[AlertMessage]) -> bool:
        """Returns False for a repeat."""
        event, seq = message.body, message.body["seq"]
        if not self._follow_epoch(message):
            return False
        known = self.alerts.get(str(event["id"]))
        if known is None and len(self.open_alerts()) >= MAX_OPEN:
            raise RejectedError("oversized", f"the station has {MAX_OPEN} open alerts already")
        is_new = self._advance(seq, message, is_event=True) or self._fill_hole(seq)
        alert = {key: value for key, value in event.items() if key not in _HEADER_KEYS}
        if (known["seq"] < seq) if known else (is_new or self._has_all_cleared()):
            self._store(alert, message, cleared=event.get("event") == "cleared" or seq <= self.listed_seq)
            return True
        if known and is_new:
            # The event is out of date, but may add the evidence that a list of open alerts lacks.
            self._store({**alert, **known}, message, cleared=False)
        return is_new

    def apply_open_list(self, message: Message[ReadingsMessage]) -> None:
        """Open the listed alerts and clear the others, except those that a later event has changed."""
        seq = message.body["seq"]
        if not self._follow_epoch(message):
            return
        latest_s = self.seq_stamp_s or self.seq_s
        if self.seq is not None and seq < self.seq and latest_s and (message.trusted_s or 0) > latest_s:
            # A lower `seq` at a later time: the station's disk was restored from an image.
            self._become(EpochState(epoch=self.epoch))
        self._advance(seq, message, is_event=False)
        if seq < self.listed_seq:
            return
        self.listed_seq = seq
        listed = {str(alert["id"]): alert for alert in message.body["alerts"][:MAX_OPEN]}
        for alert in self.open_alerts():
            if str(alert["id"]) not in listed and alert["seq"] <= seq:
                self._store({**alert, "seq": seq}, message, cleared=True)
        for key, brief in listed.items():
            known = self.alerts.get(key)
            if known is None or known["seq"] < seq:
                self._store({**(known or {}), "cleared_at": None, **brief, "seq": seq}, message, cleared=False)

    def _has_all_cleared(self) -> bool:
        """Whether no cleared alert was dropped yet. Then an old event of an unknown alert cannot be a repeat."""
        return len(self.alerts) - len(self.open_alerts()) < MAX_CLEARED

    def _follow_epoch(self, message: Message[Any]) -> bool:
        """Change the ledger to the message's epoch. Returns False for a late message from an earlier epoch."""
        epoch = message.body.get("epoch", self.epoch)
        if epoch != self.epoch and self.epoch is not None:
            if self.seq_s and message.trusted_s and message.trusted_s < self.seq_s:
                return False
            other, self.other = self.other, EpochState(**{key: getattr(self, key) for key in EpochState.model_fields})
            returned = other if other and other.epoch == epoch else None
            self._become(returned or EpochState(seq=0))
            self.is_doubled = returned is not None
            self.other_until_s = message.arrived_s + (_DOUBLED_S if returned else _OTHER_EPOCH_S)
        self.epoch = epoch
        return True

    def _become(self, state: EpochState) -> None:
        for key, value in state:
            setattr(self, key, dict(value) if key == "alerts" else value)

    def _advance(self, seq: int, message: Message[Any], is_event: bool) -> bool:
        """If `seq` is the highest so far, record any hole and return True. A station's first message makes no hole."""
        if self.seq is not None and seq <= self.seq:
            return False
        last_missing = seq - 1 if is_event else seq
        if self.seq is not None and last_missing > self.seq:
            self.holes = [*self.holes, [self.seq + 1, last_missing]][-_MAX_HOLES:]
            self.missed += last_missing - self.seq
        self.seq, self.seq_s = seq, message.trusted_s and min(message.trusted_s, message.arrived_s)
        self.seq_stamp_s = message.trusted_s
        return True

    def _fill_hole(self, seq: int) -> bool:
        for index, (first, last) in enumerate(self.holes):
            if first <= seq <= last:
                rest = [[a, b] for a, b in ((first, seq - 1), (seq + 1, last)) if a <= b]
                self.holes = [*self.holes[:index], *rest, *self.holes[index + 1 :]][-_MAX_HOLES:]
                self.missed -= 1
                return True
        return False

    def _store(self, alert: Mapping[str, Any], message: Message[Any], cleared: bool) -> None:
        source = alert.get("source")
        owner = {"source": source} if source else {"asset": alert.get("asset")}
        rest = {key: value for key, value in alert.items() if key not in ("asset", "source")}
        record = cast(FleetAlert, {"station": message.station, "id": alert["id"]} | owner | _DEFAULTS | rest)
        if "notes" not in record:
            # A released station sends only its latest note, so the earlier ones are kept here.
            notes = notes_of(self.alerts.get(str(alert["id"]), {}))
            if (text := record.get("note")) and text not in (note["text"] for note in notes[-1:]):
                notes.append(Note(time=format_time(message.stamped_s or message.arrived_s), by=None, text=text))
            if notes:
                record["notes"] = notes
        if cleared and not record["cleared_at"]:
            record["cleared_at"] = format_time(message.stamped_s or message.arrived_s)
        self.alerts[str(alert["id"])] = record
        by_age = sorted((other["seq"], key) for key, other in self.alerts.items() if other["cleared_at"])
        for _, key in by_age[:-MAX_CLEARED]:
            del self.alerts[key]
