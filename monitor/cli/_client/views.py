"""Formats the status and alerts of a station or a fleet as text and tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from monitor.cli._output import format_value, table
from monitor.model.alerts import Alert, due_text, subject_name
from monitor.model.findings import State
from monitor.model.status import ReadingValues

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.table import Table

Status = Mapping[str, Any]
"""A `StationStatus`, or a fleet's status (docs/fleet.md), which has the key `stations`."""


def subject(alert: Mapping[str, Any]) -> str:
    return f"{station}/{subject_name(alert)}" if (station := alert.get("station")) else subject_name(alert)


def alert_status(alert: Mapping[str, Any]) -> str:
    words = ["cleared" if alert.get("cleared_at") else "open", "acknowledged" if alert["acknowledged_at"] else "unseen"]
    words += ["shelved"] if alert.get("shelved_until") else []
    return ", ".join([*words, *(f"{action} pending" for action in alert.get("pending", ()))])


def short_time(time: str | None) -> str | None:
    return time and f"{time[:19]}Z"


def alerts_table(alerts: Sequence[Alert]) -> "Table":
    rows = (
        (
            f"{station}/{a['id']}" if (station := a.get("station")) else a["id"],
            a["severity"],
            subject(a),
            a["code"],
            short_time(a["raised_at"]),
            alert_status(a),
            None if a.get("cleared_at") else due_text(a.get("due")),
            a["message"],
        )
        for a in alerts
    )
    return table(("id", "severity", "about", "code", "raised", "status", "due", "message"), rows, "Alerts")


def status_views(status: Status, brief: bool = False) -> Iterator["RenderableType"]:
    """The lines and tables of `railvib status`. `brief` leaves out the readings."""
    from rich.text import Text

    yield from (Text(format_value(line)) for line in _headlines(status))
    yield ""
    if stations := status.get("stations"):
        rows = (
            (name, s["state"], s["online"], short_time(s["heard_at"]), s["seq_holes"] or None, s["reason"])
            for name, s in stations.items()
        )
        yield from (
            table(("station", "state", "online", "last heard", "events missed", "reason"), rows, "Stations"),
            "",
        )
    if sources := status.get("sources"):
        keys = ("driver", "state", "rate_hz", "samples", "samples_lost", "reason")
        lines = ((name, *map(source.get, keys)) for name, source in sources.items())
        yield from (table(("source", "driver", "state", "rate, Hz", "samples", "lost", "reason"), lines, "Sources"), "")
    assets = sorted(status.get("assets", {}).items(), key=lambda item: -State(item[1]["state"]).rank)
    if assets:
        parts = ((name, a["kind"], a["state"], a["life"]["remaining_h"], a["reason"]) for name, a in assets)
        yield from (table(("asset", "kind", "state", "hours left (p05 to p95)", "reason"), parts, "Assets"), "")
    if assets and not brief and "stations" not in status:
        title = "Readings" if status["running"] else "Readings when it stopped"
        known = ((name, _without_unknown(a.get("last_readings") or a["readings"])) for name, a in assets)
        yield from (table(None, known, title), "")
    yield alerts_table(status["alerts"]) if status["alerts"] else "No alerts."


def _without_unknown(readings: ReadingValues) -> ReadingValues | None:
    values = {name: _without_unknown(value) if isinstance(value, dict) else value for name, value in readings.items()}
    return {name: value for name, value in values.items() if value is not None} or None


def _headlines(status: Status) -> Iterator[str]:
    name = f"Station {status['station']}" if "station" in status else "The fleet"
    if status["running"]:
        yield f"{name} is running; its state is {status['state']} at {short_time(status['time'])}."
    else:
        stored = f" These figures were stored at {short_time(status['time'])}." if status["time"] else ""
        yield f"{name}: {status['reason']}.{stored}"
    if status.get("config_differs"):
        yield "Its config file differs from what runs; `railvib reload` applies it."
    if status.get("clock_doubtful"):
        yield "Its clock may be wrong, and so may its timestamps."
    store, uplink = status.get("store", {}), status.get("uplink")
    waiting = f"; {store['outbox']} messages wait" if store.get("outbox") else ""
    if uplink:
        link = "connected" if uplink["connected"] else f"not connected: {uplink['reason']}"
        yield f"Broker {uplink['url']}: {link}{waiting}."
        if uplink.get("refused"):
            yield f"It has refused {uplink['refused']} messages, the last on {uplink['refusal']}."
    elif waiting:
        yield f"{store['outbox']} messages wait for the broker."
    for name, target in status.get("notifications", {}).items():
        if target["reason"]:
            yield f"notify.{name}: {target['waiting']} notifications wait, since {target['reason']}."
    if store.get("dropped"):
        yield f"Deleted to stay within quotas: {format_value(store['dropped'])}."
    if detached := status.get("detached"):
        yield f"Kept, but no longer in the config: {', '.join(detached)}."
    if "stations" in status:
        yield from _fleet_headlines(status)


def _fleet_headlines(status: Status) -> Iterator[str]:
    counts = status["counts"]
    if history := status["history"]:
        yield f"History {history['url']}: {'written' if history['ok'] else 'waits on disk: ' + history['reason']}."
    if trouble := status["store"]["reason"]:
        yield f"Messages wait in the broker, since they cannot be stored: {trouble}."
    if damage := status["store"].get("damage"):
        yield f"{damage}."
    if (commands := status.get("commands")) and commands["pending"]:
        yield f"{commands['pending']} commands are pending{'; ' + commands['reason'] if commands['reason'] else ''}."
    if status["rejection"]:
        yield f"The last rejected message: {status['rejection']}."
    yield f"Stations: {counts['online']} of {counts['stations']} online; {format_value(counts['station_states'])}."
    if cut := [f"{len(status[k])} of {counts[k]} {k}" for k in status["matched"] if len(status[k]) < counts[k]]:
        yield f"Shown are the most urgent {', '.join(cut)}; `life` and `alerts` list all."
