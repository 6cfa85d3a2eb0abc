"""A station's or a fleet's answers as tables."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from monitor.cli._output import format_value, table
from monitor.model.findings import State
from monitor.model.jsonable import Json

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.table import Table


def about(alert: Json) -> str:
    own = f"source {alert['source']}" if "source" in alert else alert["asset"] or "station"
    return f"{alert['station']}/{own}" if "station" in alert else own


def standing(alert: Json) -> str:
    marks = ["cleared" if alert.get("cleared_at") else "open", "acknowledged" if alert["acknowledged_at"] else "unseen"]
    return ", ".join([*marks, "shelved"] if alert.get("shelved_until") else marks)


def short_time(time: str | None) -> str | None:
    return time and f"{time[:19]}Z"


def alerts_table(alerts: Sequence[Json]) -> "Table":
    rows = (
        (a["id"], a["severity"], about(a), a["code"], short_time(a["raised_at"]), standing(a), a["message"])
        for a in alerts
    )
    return table(("id", "severity", "about", "code", "raised", "standing", "message"), rows, "Alerts")


def status_views(status: Json, brief: bool = False) -> Iterator["RenderableType"]:
    """`brief` leaves out the readings."""
    from rich.text import Text

    yield from (Text(format_value(line)) for line in _headlines(status))
    yield ""
    if stations := status.get("stations"):
        rows = (
            (name, s["state"], s["online"], short_time(s["heard_at"]), s["seq_holes"] or None, s["reason"])
            for name, s in stations.items()
        )
        yield from (table(("station", "state", "online", "last heard", "events missed", "why"), rows, "Stations"), "")
    if sources := status.get("sources"):
        keys = ("driver", "state", "rate_hz", "samples", "samples_lost", "reason")
        lines = ((name, *map(source.get, keys)) for name, source in sources.items())
        yield from (table(("source", "driver", "state", "rate, Hz", "samples", "lost", "why"), lines, "Sources"), "")
    assets = sorted(status.get("assets", {}).items(), key=lambda item: -State(item[1]["state"]).rank)
    if assets:
        parts = ((name, a["kind"], a["state"], a["life"]["remaining_h"], a["reason"]) for name, a in assets)
        yield from (table(("asset", "kind", "state", "hours left (p05 to p95)", "why"), parts, "Assets"), "")
    if assets and not brief and "stations" not in status:
        title = "Readings" if status["running"] else "Readings when it stopped"
        known = ((name, _known(a.get("last_readings") or a["readings"]) or None) for name, a in assets)
        yield from (table(None, known, title), "")
    yield alerts_table(status["alerts"]) if status["alerts"] else "No alerts."


def _known(readings: Json) -> Json:
    found = {name: _known(value) or None if isinstance(value, dict) else value for name, value in readings.items()}
    return {name: value for name, value in found.items() if value is not None}


def _headlines(status: Json) -> Iterator[str]:
    name = f"Station {status['station']}" if "station" in status else "The fleet"
    if status["running"]:
        yield f"{name} is running; its state is {status['state']} at {short_time(status['time'])}."
    else:
        stored = f" These figures were stored at {short_time(status['time'])}." if status["time"] else ""
        yield f"{name}: {status['reason']}.{stored}"
    if status.get("clock_doubtful"):
        yield "Its clock is in doubt, and so are its stamps."
    store, uplink = status.get("store", {}), status.get("uplink")
    waiting = f"; {store['outbox']} messages wait" if store.get("outbox") else ""
    if uplink:
        link = "connected" if uplink["connected"] else f"not connected: {uplink['reason']}"
        yield f"Broker {uplink['url']}: {link}{waiting}."
        if uplink.get("refused"):
            yield f"It has refused {uplink['refused']} messages, the last on {uplink['refusal']}."
    elif waiting:
        yield f"{store['outbox']} messages wait for the broker."
    if store.get("dropped"):
        yield f"Given up to stay within quotas: {format_value(store['dropped'])}."
    if detached := status.get("detached"):
        yield f"Kept, but no longer in the config: {', '.join(detached)}."
    if "stations" in status:
        yield from _fleet_headlines(status)


def _fleet_headlines(status: Json) -> Iterator[str]:
    counts = status["counts"]
    if history := status["history"]:
        yield f"History {history['url']}: {'written' if history['ok'] else 'waits on disk: ' + history['reason']}."
    if trouble := status["store"]["reason"]:
        yield f"Messages wait in the broker, since they cannot be stored: {trouble}."
    if status["rejection"]:
        yield f"The last message that was left out: {status['rejection']}."
    yield f"Stations: {counts['online']} of {counts['stations']} online; {format_value(counts['station_states'])}."
    if cut := [f"{len(status[k])} of {counts[k]} {k}" for k in status["matched"] if len(status[k]) < counts[k]]:
        yield f"Shown are the most urgent {', '.join(cut)}; `life` and `alerts` list all."
