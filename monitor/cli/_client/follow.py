"""Follows a station's snapshots: as a live screen on a terminal, and as a line for each change otherwise."""

import sys
import threading
import time
from collections.abc import Callable, Iterator

from monitor.cli._client.views import about, short_time, standing, status_views
from monitor.cli._output import console, format_value
from monitor.model.jsonable import Json, dumps

_EVERY_S = 0.5


def snapshots(latest: Callable[[], Json], stop: threading.Event) -> Iterator[Json]:
    """A large fleet is slow to answer, and is asked less often."""
    while True:
        asked_s = time.monotonic()
        yield latest()
        if stop.wait(max(_EVERY_S, 2 * (time.monotonic() - asked_s))):
            return


def follow_screen(statuses: Iterator[Json]) -> None:
    from rich.console import Group
    from rich.live import Live

    with Live(console=console(), auto_refresh=False) as live:
        for status in statuses:
            live.update(Group(*status_views(status, brief=True)), refresh=True)


def follow_lines(statuses: Iterator[Json], as_json: bool = False) -> None:
    told: dict[tuple[str, str], object] = {}
    for status in statuses:
        news = list(_news(status))
        # An alert that is cleared and acknowledged leaves the list, which is news too.
        gone = [key for key in told.keys() - {key for key, _, _ in news} if key[0] == "alert" and status["running"]]
        seen = "" if "stations" in status else ", acknowledged"
        news += [(key, None, f"alert {key[1]} is cleared{seen}") for key in gone]
        for key, outline, line in news:
            if told.get(key, ()) != outline:
                told[key] = outline
                when = short_time(status["time"])
                print(
                    dumps({"time": when, key[0]: key[1], "news": line}) if as_json else format_value(f"{when} {line}")
                )
        for key in gone:
            del told[key]
        sys.stdout.flush()


def _news(status: Json) -> Iterator[tuple[tuple[str, str], object, str]]:
    """For each thing: its key, what must change for it to be told again, and its line."""
    name = status.get("station", "fleet")
    yield ("station", name), status["running"], f"{name}: {'running' if status['running'] else status['reason']}"
    for kind in ("source", "station"):
        for name, thing in status.get(f"{kind}s", {}).items():
            yield (kind, name), thing["state"], f"{kind} {name} is {thing['state']}{_because(thing)}"
            if missed := thing.get("seq_holes"):
                yield ("holes", name), missed, f"{missed} alert events of station {name} never came"
    for name, asset in status.get("assets", {}).items():
        hours = asset["life"]["remaining_h"]
        life = f"; life {format_value(hours)} running hours" if hours else ""
        outline = asset["state"], hours is None
        yield ("asset", name), outline, f"{asset['kind']} {name} is {asset['state']}{_because(asset)}{life}"
    for alert in status["alerts"]:
        key = f"{alert['station']}/{alert['id']}" if "station" in alert else str(alert["id"])
        line = f"alert {key} ({standing(alert)}) {alert['severity']} {about(alert)} {alert['code']}: {alert['message']}"
        yield ("alert", key), (alert["severity"], standing(alert)), line


def _because(thing: Json) -> str:
    return f": {thing['reason']}" if thing.get("reason") else ""
