"""Follows a station's snapshots: as a live screen on a terminal, and as a line for each change otherwise."""

import sys
import threading
import time
from collections.abc import Callable, Iterator

from monitor.cli._client.views import Status, alert_status, short_time, status_views, subject
from monitor.cli._output import console, format_value
from monitor.model.jsonable import dumps

_POLL_S = 0.5


def snapshots(latest: Callable[[], Status], stop: threading.Event) -> Iterator[Status]:
    """Poll every 0.5 s, or less often if the server is slow to respond."""
    while True:
        started_s = time.monotonic()
        yield latest()
        if stop.wait(max(_POLL_S, 2 * (time.monotonic() - started_s))):
            return


def follow_screen(statuses: Iterator[Status]) -> None:
    from rich.console import Group
    from rich.live import Live

    with Live(console=console(), auto_refresh=False) as live:
        for status in statuses:
            live.update(Group(*status_views(status, brief=True)), refresh=True)


def follow_lines(statuses: Iterator[Status], as_json: bool = False) -> None:
    printed: dict[tuple[str, str], object] = {}
    for status in statuses:
        items = list(_items(status))
        # An alert that is cleared and acknowledged leaves the list, which is a change too.
        gone = [key for key in printed.keys() - {key for key, _, _ in items} if key[0] == "alert" and status["running"]]
        suffix = "" if "stations" in status else ", acknowledged"
        items += [(key, None, f"alert {key[1]} is cleared{suffix}") for key in gone]
        when = short_time(status["time"])
        for key, state, line in items:
            if printed.get(key, ()) != state:
                printed[key] = state
                record = {"time": when, key[0]: key[1], "news": line}
                print(dumps(record) if as_json else format_value(f"{when} {line}"))
        for key in gone:
            del printed[key]
        sys.stdout.flush()


def _items(status: Status) -> Iterator[tuple[tuple[str, str], object, str]]:
    """For each station, source, asset and alert: a key, a state, and the line to print when that state changes."""
    name = status.get("station", "fleet")
    state = "running" if status["running"] else status["reason"]
    yield ("station", name), state, f"{name}: {state}"
    for kind in ("source", "station"):
        for name, item in status.get(f"{kind}s", {}).items():
            yield (kind, name), item["state"], f"{kind} {name} is {item['state']}{_reason_suffix(item)}"
            if missed := item.get("seq_holes"):
                yield ("holes", name), missed, f"{missed} alert events of station {name} never arrived"
    for name, asset in status.get("assets", {}).items():
        hours = asset["life"]["remaining_h"]
        life = f"; life {format_value(hours)} running hours" if hours else ""
        stage = asset["state"], hours is None
        yield ("asset", name), stage, f"{asset['kind']} {name} is {asset['state']}{_reason_suffix(asset)}{life}"
    for alert in status["alerts"]:
        key = f"{alert['station']}/{alert['id']}" if "station" in alert else str(alert["id"])
        progress, severity = alert_status(alert), alert["severity"]
        line = f"alert {key} ({progress}) {severity} {subject(alert)} {alert['code']}: {alert['message']}"
        yield ("alert", key), (severity, progress), line


def _reason_suffix(item: Status) -> str:
    return f": {item['reason']}" if item.get("reason") else ""
