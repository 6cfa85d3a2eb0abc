"""A short trend of each part, for a wagon's page. The full history is in VictoriaMetrics.

A point holds each part's first declared reading and its cautious life, as one readings message gave them. A station
gets at most one point an hour, once it has run for some days, and keeps 200. Old points are thinned most.
"""

import contextlib
from collections.abc import Iterable

from monitor.fleet.messages import Message
from monitor.fleet.station import FleetStation
from monitor.fleet.store import FleetStore
from monitor.model.jsonable import Json, dumps
from monitor.model.messages import BriefAsset, ReadingsMessage
from monitor.model.timestamps import format_time
from monitor.publish.prometheus import quantities
from monitor.store.codec import pack, unpack
from monitor.store.salvage import BAD_VALUE

_POINTS = 200
_LONGEST_STEP_S, _STEP_SHARE = 3600.0, 0.05

Point = tuple[str, float, bytes]


def next_point(station: FleetStation, message: Message[ReadingsMessage]) -> Point | None:
    """The row to store, if one is due."""
    at_s = min(message.trusted_s or message.arrived_s, message.arrived_s)
    first_s, last_s = station.trend_s or (at_s, 0.0)
    if at_s <= last_s + min(_LONGEST_STEP_S, _STEP_SHARE * (at_s - first_s)):
        return None
    station.trend_s = first_s, at_s
    return station.name, at_s, pack(dumps({name: _figures(asset) for name, asset in message.body["assets"].items()}))


def _figures(asset: BriefAsset) -> list[float | None]:
    reading = next((asset["readings"].get(quantity.name) for quantity in quantities(asset["kind"])), None)
    if isinstance(reading, dict):
        reading = max((value for value in reading.values() if value is not None), default=None)
    return [reading, (asset["life"].get("remaining_h") or {}).get("p05")]


def save(store: FleetStore, points: Iterable[Point]) -> None:
    with store.transaction() as db:
        for point in points:
            db.execute("REPLACE INTO trends VALUES (?, ?, ?)", point)
            times = [row[0] for row in db.execute("SELECT time_s FROM trends WHERE station = ? ORDER BY 1", point[:1])]
            if len(times) > _POINTS:
                at = min(range(1, _POINTS), key=lambda at: (times[at + 1] - times[at - 1]) / (times[-1] - times[at]))
                db.execute("DELETE FROM trends WHERE station = ? AND time_s = ?", (point[0], times[at]))


def load(store: FleetStore, station: str) -> list[Json]:
    """Oldest first. `parts` has each part's reading and its p05 in running hours."""
    points = []
    for time_s, record in store.rows("SELECT time_s, record FROM trends WHERE station = ? ORDER BY 1", station):
        with contextlib.suppress(*BAD_VALUE):  # the next start sets it aside
            points.append({"time": format_time(time_s), "parts": unpack(record)})
    return points
