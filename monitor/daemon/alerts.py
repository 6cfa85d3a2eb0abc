"""The alert life cycle of ISA-18.2: raised, acknowledged, shelved, cleared. Each step is stored, then published."""

import contextlib
import logging
import sqlite3
from collections.abc import Callable
from typing import Literal, NamedTuple, cast

from drivers.core.errors import InputError
from monitor.daemon.journal import Journal
from monitor.model.alerts import Alert, AlertEvent, AlertSubject, FindingKeys, Note, Position, Shelf
from monitor.model.findings import Condition, Finding, State, worst
from monitor.model.jsonable import dumps, to_jsonable
from monitor.model.timestamps import format_time, parse_time
from monitor.publish.queries import MAX_UNACKNOWLEDGED, NotFoundError

log = logging.getLogger(__name__)

_MAX_NOTES_BYTES = 150_000  # each message has the whole alert, and a gateway takes 256 KiB


class Owner(NamedTuple):
    """What an alert is about. The station's own alerts have an `asset` of None."""

    key: Literal["asset", "source"]
    name: str | None

    @classmethod
    def of(cls, alert: AlertSubject) -> "Owner":
        return cls("source", alert["source"]) if "source" in alert else cls("asset", alert["asset"])

    def subject(self) -> AlertSubject:
        return {"source": str(self.name)} if self.key == "source" else {"asset": self.name}


STATION = Owner("asset", None)


class AlertManager:
    """The open alerts, and the latest cleared but unacknowledged ones.

    A record is replaced and never modified, so other threads may read it.
    """

    def __init__(self, journal: Journal, locate: Callable[[], Position | None], plan: Callable[[Alert], Alert]) -> None:
        """`plan` adds what an alert's part knows, such as `due`."""
        self._journal = journal
        self._locate, self._plan = locate, plan
        self._listed: dict[int, Alert] = {}
        with contextlib.suppress(sqlite3.Error):  # a damaged database on a disk that allows no repair
            self._listed = {each["id"]: each for each in journal.reader.alerts(False, MAX_UNACKNOWLEDGED)}
        self._open = {(Owner.of(a), a["code"]): a["id"] for a in self._listed.values() if not a["cleared_at"]}
        stored = journal.documents("station").get("shelves", {}).get("shelves", [])
        self._shelves: dict[tuple[Owner, str], Shelf] = {(Owner.of(shelf), shelf["code"]): shelf for shelf in stored}

    def listed(self) -> list[Alert]:
        return list(self._listed.values())

    def open_of(self, owner: Owner) -> list[Alert]:
        return [self._listed[alert_id] for (of, _), alert_id in self._open.items() if of == owner]

    def severity(self, owner: Owner, code: str) -> State:
        alert_id = self._open.get((owner, code))
        return State.OK if alert_id is None else State(self._listed[alert_id]["severity"])

    def hold(self, owner: Owner, finding: Finding, severity: State, latched: bool = False) -> int | None:
        """Raise, change or clear the condition's alert to match `severity`. Returns its id if it is new or worse.

        A `latched` alert reports a single occurrence, and clears when it is acknowledged.
        """
        key = owner, finding.condition.code
        if key not in self._open:
            return self._raise(owner, finding, severity, latched) if severity.is_fault else None
        alert = self._listed[self._open[key]]
        if finding.condition.is_permanent:
            severity = worst([severity, State(alert["severity"])])
            if not alert.get("permanent"):
                alert = self._record("changed", alert | {"permanent": True})
        if not severity.is_fault:
            self.clear(alert)
        elif severity != alert["severity"]:
            changed = _with_finding(alert, finding) if finding.state.is_fault else alert
            changed = self._plan(changed | {"severity": severity, "advice": finding.condition.advice_at(severity)})
            if severity is State.ALARM:
                return self._record("changed", changed | {"acknowledged_at": None})["id"]
            self._record("changed", changed)
        elif (latched and finding.message != alert["message"]) or (
            finding.state is severity and _differs(finding, alert)
        ):
            self._record("changed", _with_finding(alert, finding))
        elif finding.state is severity and (finding.is_summary or _is_worse(finding, alert)):
            self._listed[alert["id"]] = self._journal.batch.alerts[alert["id"]] = _with_finding(alert, finding)
        return None

    def update_due(self) -> None:
        """This sends no message of its own: the next readings carry it."""
        for alert_id in self._open.values():
            if (planned := self._plan(self._listed[alert_id])) != self._listed[alert_id]:
                self._listed[alert_id] = self._journal.batch.alerts[alert_id] = planned

    def notice(self, owner: Owner, condition: Condition, message: str, severity: State = State.WARNING) -> None:
        self.hold(owner, Finding(condition, severity, message), severity, latched=True)

    def _raise(self, owner: Owner, finding: Finding, severity: State, latched: bool) -> int:
        condition, counters, stamper = finding.condition, self._journal.counters, self._journal.stamper
        counters.alert += 1
        shelf = self._shelves.get((owner, condition.code))
        alert = cast(Alert, {
            "id": counters.alert, **owner.subject(), "code": condition.code, "severity": severity,
            **_finding_keys(finding), "advice": condition.advice_at(severity),
            "of_part": not condition.is_sensor_fault, "latched": latched, "permanent": condition.is_permanent,
            "raised_at": stamper.now(), "cleared_at": None, "acknowledged_at": None, "note": None, "notes": [],
            "shelved_until": shelf["until"] if shelf else None, "clock_doubtful": stamper.doubtful,
            "position": self._locate(),
        })  # fmt: skip
        self._open[owner, condition.code], self._listed[counters.alert] = counters.alert, alert
        self._record("raised", self._plan(alert))
        return counters.alert

    def clear(self, alert: Alert, note: Note | None = None) -> Alert:
        alert = _with_note(alert, note) | {"cleared_at": self._journal.stamper.now()}
        del self._open[Owner.of(alert), alert["code"]]
        return self._record("cleared", alert)

    def find(self, alert_id: int) -> Alert:
        alert = self._listed.get(alert_id) or self._journal.batch.alerts.get(alert_id)
        if (alert := alert or self._journal.reader.alert(alert_id)) is None:
            raise NotFoundError(f"there is no alert {alert_id}; `railvib alerts --all` lists them")
        return alert

    def acknowledge(self, alert_id: int, note: Note | None, is_configured: Callable[[Owner], bool]) -> Alert:
        """This also clears a latched alert, and one whose owner is no longer configured and so never measured."""
        alert = self.find(alert_id)
        if note or not alert["acknowledged_at"]:
            seen_at = alert["acknowledged_at"] or self._journal.stamper.now()
            alert = self._record("acknowledged", _with_note(alert, note) | {"acknowledged_at": seen_at})
        if not alert["cleared_at"] and (alert["latched"] or not is_configured(Owner.of(alert))):
            alert = self.clear(alert)
        return alert

    def shelve(self, alert_id: int, hours: float, note: Note | None, by: str | None) -> Alert:
        """Shelve the alert's condition, so that it stays shelved if it clears and returns. 0 hours unshelves it."""
        alert = self.find(alert_id)
        owner, seconds = Owner.of(alert), hours * 3600
        until = format_time(parse_time(self._journal.stamper.now()) + seconds) if hours else None
        code, end_s = alert["code"], self._journal.uptime_s + seconds
        self._shelves[owner, code] = {**owner.subject(), "code": code, "until": until, "until_uptime_s": end_s}
        record = {**owner.subject(), "code": code, "until": until, "alert": alert_id, "by": by}
        self._journal.event(alert.get("asset"), "shelve", record | {"note": note and note["text"]}, kept=True)
        if note:
            self._record("changed", _with_note(alert, note) | {"shelved_until": until})
        self._set_shelf(owner, alert["code"], until)
        return self.find(alert_id)

    def expire_shelves(self) -> None:
        """Shelving ends by uptime or by the wall clock, so a wrong clock can only end it early."""
        for (owner, code), shelf in list(self._shelves.items()):
            if self._journal.uptime_s >= shelf["until_uptime_s"] or self._journal.stamper.now() >= (
                shelf["until"] or ""
            ):
                self._set_shelf(owner, code, None)

    def _set_shelf(self, owner: Owner, code: str, until: str | None) -> None:
        if until is None:
            del self._shelves[owner, code]
        self._journal.batch.documents["station", "shelves"] = {"shelves": list(self._shelves.values())}
        for alert in self.listed():
            if (Owner.of(alert), alert["code"]) == (owner, code) and alert["shelved_until"] != until:
                self._record("changed", alert | {"shelved_until": until})

    def move(self, old: Owner, new: Owner) -> None:
        """Give the alerts a new owner. An open alert is cleared if the new owner has one with the same code."""
        for alert in self.open_of(old):
            if (new, alert["code"]) in self._open:
                self.clear(alert)
            else:
                self._open[new, alert["code"]] = self._open.pop((old, alert["code"]))
        for alert in self.listed():
            if Owner.of(alert) == old:
                self._record("changed", alert | cast(Alert, new.subject()))

    def store_again(self) -> None:
        self._journal.batch.alerts |= self._listed

    def _record(self, event: AlertEvent, alert: Alert) -> Alert:
        before, self._listed[alert["id"]] = self._listed.get(alert["id"]), alert
        if alert["cleared_at"]:
            unacknowledged = [key for key, listed in self._listed.items() if listed["cleared_at"]]
            for key in [alert["id"]] if alert["acknowledged_at"] else unacknowledged[:-MAX_UNACKNOWLEDGED]:
                del self._listed[key]
        self._journal.alert(event, alert, None if event == "raised" else before)
        level = logging.WARNING if event in ("raised", "changed") else logging.INFO
        about = Owner.of(alert).name or "station"
        log.log(level, "alert %d %s: %s %s: %s", alert["id"], event, alert["severity"], about, alert["message"])
        return alert


def check_room(alert: Alert, note: Note | None) -> None:
    if note and len(dumps([*alert["notes"], note])) > _MAX_NOTES_BYTES:
        raise InputError(f"alert {alert['id']} has no room for another note; make the change without one")


def _with_note(alert: Alert, note: Note | None) -> Alert:
    return alert | {"note": note["text"], "notes": [*alert["notes"], note]} if note else alert


def _finding_keys(finding: Finding) -> FindingKeys:
    value, limit, evidence = to_jsonable((finding.value, finding.limit, finding.evidence))
    return {"message": finding.message, "value": value, "limit": limit, "unit": finding.unit, "evidence": evidence}


def _with_finding(alert: Alert, finding: Finding) -> Alert:
    return alert | cast(Alert, _finding_keys(finding))


def _differs(finding: Finding, alert: Alert) -> bool:
    return any(finding.evidence.get(key) != alert["evidence"].get(key) for key in finding.condition.published_evidence)


def _is_worse(finding: Finding, alert: Alert) -> bool:
    return _distance_from_limit(finding.value, finding.limit) > _distance_from_limit(alert["value"], alert["limit"])


def _distance_from_limit(value: float | None, limit: float | None) -> float:
    # A limit can be a lower or an upper one.
    return 0.0 if value is None or limit is None else abs(value - limit)
