"""The life of an alert, after ISA-18.2: raised, acknowledged, shelved, cleared. Each step is stored, then published."""

import logging
from collections.abc import Callable
from typing import Literal, NamedTuple

from monitor.daemon.journal import Journal
from monitor.model.findings import Condition, Finding, State
from monitor.model.jsonable import Json, to_jsonable
from monitor.model.timestamps import format_time, parse_time
from monitor.publish.queries import NotFoundError

log = logging.getLogger(__name__)

_MOST_UNSEEN = 200


class Owner(NamedTuple):
    """What an alert is about. The station's own alerts have an `asset` of None."""

    key: Literal["asset", "source"]
    name: str | None

    @classmethod
    def of(cls, alert: Json) -> "Owner":
        return cls("source", alert["source"]) if "source" in alert else cls("asset", alert["asset"])


STATION = Owner("asset", None)


class AlertManager:
    """Open alerts, and the latest that cleared unseen. A record is never changed in place, so others may read it."""

    def __init__(self, journal: Journal, locate: Callable[[], Json | None]) -> None:
        self._journal = journal
        self._locate = locate
        self._listed = {alert["id"]: alert for alert in journal.reader.alerts(everything=False, limit=_MOST_UNSEEN)}
        self._open = {(Owner.of(a), a["code"]): a["id"] for a in self._listed.values() if not a["cleared_at"]}
        stored = journal.reader.documents("station").get("shelves", {}).get("shelves", [])
        self._shelves: dict[tuple[Owner, str], Json] = {(Owner.of(shelf), shelf["code"]): shelf for shelf in stored}

    def listed(self) -> list[Json]:
        return list(self._listed.values())

    def open_of(self, owner: Owner) -> list[Json]:
        return [self._listed[alert_id] for (of, _), alert_id in self._open.items() if of == owner]

    def severity(self, owner: Owner, code: str) -> State:
        alert_id = self._open.get((owner, code))
        return State.OK if alert_id is None else State(self._listed[alert_id]["severity"])

    def hold(self, owner: Owner, finding: Finding, severity: State, latched: bool = False) -> int | None:
        """Make the condition's alert stand at this severity. Returns its id if it has just been raised or got worse.

        A `latched` alert tells of something that happened once, and clears when it is acknowledged.
        """
        key = owner, finding.condition.code
        if key not in self._open:
            return self._raise(owner, finding, severity, latched) if severity.is_fault else None
        alert = self._listed[self._open[key]]
        if not severity.is_fault:
            self.clear(alert)
        elif severity != alert["severity"]:
            worse = severity is State.ALARM
            unseen = {"acknowledged_at": None} if worse else {}
            figures = _figures(finding) if finding.state.is_fault else {}
            self._announce("changed", alert | {"severity": severity} | figures | unseen)
            return int(alert["id"]) if worse else None
        elif latched and finding.message != alert["message"]:
            self._announce("changed", alert | _figures(finding))
        elif finding.state is severity and _excess(finding.value, finding.limit) > _excess(
            alert["value"], alert["limit"]
        ):
            self._listed[alert["id"]] = self._journal.batch.alerts[alert["id"]] = alert | _figures(finding)
        return None

    def notice(self, owner: Owner, condition: Condition, message: str, severity: State = State.WARNING) -> None:
        self.hold(owner, Finding(condition, severity, message), severity, latched=True)

    def _raise(self, owner: Owner, finding: Finding, severity: State, latched: bool) -> int:
        condition, counters, stamper = finding.condition, self._journal.counters, self._journal.stamper
        counters.alert += 1
        alert: Json = {"id": counters.alert, owner.key: owner.name, "code": condition.code, "severity": severity}
        alert |= _figures(finding) | {"advice": condition.advice, "of_part": not condition.is_sensor_fault}
        alert |= {"latched": latched, "raised_at": stamper.now(), "cleared_at": None, "acknowledged_at": None}
        alert |= {"note": None, "shelved_until": self._shelves.get((owner, condition.code), {}).get("until")}
        alert |= {"clock_doubtful": stamper.doubtful, "position": self._locate()}
        self._open[owner, condition.code] = counters.alert
        self._announce("raised", alert)
        return counters.alert

    def clear(self, alert: Json) -> Json:
        del self._open[Owner.of(alert), alert["code"]]
        return self._announce("cleared", alert | {"cleared_at": self._journal.stamper.now()})

    def find(self, alert_id: int) -> Json:
        alert = self._listed.get(alert_id) or self._journal.batch.alerts.get(alert_id)
        if (alert := alert or self._journal.reader.alert(alert_id)) is None:
            raise NotFoundError(f"there is no alert {alert_id}; `railvib alerts --all` lists them")
        return alert

    def acknowledge(self, alert_id: int, note: str | None, watched: Callable[[Owner], bool]) -> Json:
        """No measurement can clear the alert of something that is no longer `watched`, so this does."""
        alert = self.find(alert_id)
        if not alert["acknowledged_at"]:
            seen = {"acknowledged_at": self._journal.stamper.now(), "note": note}
            alert = self._announce("acknowledged", alert | seen)
        elif note and note != alert["note"]:
            alert = self._announce("acknowledged", alert | {"note": note})
        if not alert["cleared_at"] and (alert["latched"] or not watched(Owner.of(alert))):
            alert = self.clear(alert)
        return alert

    def shelve(self, alert_id: int, hours: float, note: str | None) -> Json:
        """Shelves the alert's condition, so that it stays quiet if it clears and returns. 0 hours takes it down."""
        alert = self.find(alert_id)
        owner, seconds = Owner.of(alert), hours * 3600
        until = format_time(parse_time(self._journal.stamper.now()) + seconds) if hours else None
        shelf = {owner.key: owner.name, "code": alert["code"], "until": until}
        self._shelves[owner, alert["code"]] = shelf | {"until_uptime_s": self._journal.uptime_s + seconds}
        self._journal.event(alert.get("asset"), "shelve", shelf | {"alert": alert_id, "note": note}, kept=True)
        self._set_shelf(owner, alert["code"], until)
        return self.find(alert_id)

    def expire_shelves(self) -> None:
        """By either clock, so that a wrong one can only end the silence early."""
        for (owner, code), shelf in list(self._shelves.items()):
            if self._journal.uptime_s >= shelf["until_uptime_s"] or self._journal.stamper.now() >= shelf["until"]:
                self._set_shelf(owner, code, None)

    def _set_shelf(self, owner: Owner, code: str, until: str | None) -> None:
        if until is None:
            del self._shelves[owner, code]
        self._journal.batch.documents["station", "shelves"] = {"shelves": list(self._shelves.values())}
        for alert in self.listed():
            if (Owner.of(alert), alert["code"]) == (owner, code) and alert["shelved_until"] != until:
                self._announce("changed", alert | {"shelved_until": until})

    def move(self, old: Owner, new: Owner) -> None:
        """An open alert for which the new owner has its own is cleared."""
        for alert in self.open_of(old):
            if (new, alert["code"]) in self._open:
                self.clear(alert)
            else:
                self._open[new, alert["code"]] = self._open.pop((old, alert["code"]))
        for alert in self.listed():
            if Owner.of(alert) == old:
                self._announce("changed", alert | {new.key: new.name})

    def store_again(self) -> None:
        self._journal.batch.alerts |= self._listed

    def _announce(self, event: str, alert: Json) -> Json:
        self._listed[alert["id"]] = alert
        if alert["cleared_at"]:
            unseen = [key for key, listed in self._listed.items() if listed["cleared_at"]]
            for key in [alert["id"]] if alert["acknowledged_at"] else unseen[:-_MOST_UNSEEN]:
                del self._listed[key]
        self._journal.alert(event, alert)
        level = logging.WARNING if event in ("raised", "changed") else logging.INFO
        about = Owner.of(alert).name or "station"
        log.log(level, "alert %d %s: %s %s: %s", alert["id"], event, alert["severity"], about, alert["message"])
        return alert


def _figures(finding: Finding) -> Json:
    keys = ("message", "value", "limit", "unit", "evidence")
    return {key: to_jsonable(getattr(finding, key)) for key in keys}


def _excess(value: float | None, limit: float | None) -> float:
    # A limit can be a floor as well as a ceiling.
    return 0.0 if value is None or limit is None else abs(value - limit)
