"""Joins the track events of all wagons into places, each with its passes. See docs/track.md."""

import contextlib
import itertools
import json
import math
import sqlite3
from collections.abc import Iterable

import numpy as np

from monitor.fleet.state import PlaceRecord, TrackPass
from monitor.fleet.store import FleetStore
from monitor.model.alerts import Position
from monitor.model.jsonable import Json
from monitor.model.timestamps import format_time, parse_time
from monitor.publish.track import MAX_LISTED

_M_PER_DEGREE = 111_195.0
_NEAR_M = 50.0  # a receiver's error, its delay at speed, and the length of a wagon
_SEARCH_M = 800.0
_SAME_WAVE = 1.25
_ONE_PASS_S = 120.0
_KEPT_PASSES, _RECENT_PASSES, _MAX_STATIONS = 40, 20, 100
_TREND_PASSES, _TREND_DAYS, _DAY_S = 5, 7.0, 86_400


def add(store: FleetStore, events: Iterable[Json]) -> None:
    """An event that arrives again, or a second one of the same pass, counts once."""
    with store.transaction() as db:
        for event in events:
            level = event.get("level_db" if event["kind"] == "corrugation" else "peak_m_s2")
            if not event.get("position") or level is None:
                continue
            place_id, place = _find(db, event) or (None, _new_place(event))
            _add_pass(place, TrackPass(parse_time(event["time"]), event["station"], level, event.get("speed_kmh")))
            row = (
                place_id,
                place.position["latitude"],
                place.position["longitude"],
                place.count,
                place.model_dump_json(),
            )
            db.execute("REPLACE INTO places VALUES (?, ?, ?, ?, ?)", row)


def _new_place(event: Json) -> PlaceRecord:
    return PlaceRecord(**{key: event[key] for key in ("kind", "position", "path", "wavelength_mm") if key in event})


def _find(db: sqlite3.Connection, event: Json) -> tuple[int, PlaceRecord] | None:
    at, north = event["position"], _SEARCH_M / _M_PER_DEGREE
    east = north / max(0.01, math.cos(math.radians(at["latitude"])))
    box = at["latitude"] - north, at["latitude"] + north, at["longitude"] - east, at["longitude"] + east
    query = "SELECT id, record FROM places WHERE latitude BETWEEN ? AND ? AND longitude BETWEEN ? AND ?"
    near = []
    for place_id, place in _records(db.execute(query, box).fetchall()):
        waves = place.wavelength_mm or 1.0, event.get("wavelength_mm") or 1.0
        if place.kind == event["kind"] and max(waves) <= _SAME_WAVE * min(waves):
            own, other = place.path or [place.position], event.get("path") or [at]
            if (apart_m := min(_distance_m(at, own), _distance_m(place.position, other))) <= _NEAR_M:
                near.append((apart_m, place_id, place))
    return min(near)[1:] if near else None


def _distance_m(point: Position, path: list[Position]) -> float:
    shrink = math.cos(math.radians(point["latitude"]))
    corners = [
        _M_PER_DEGREE * complex(shrink * (each["longitude"] - point["longitude"]), each["latitude"] - point["latitude"])
        for each in path
    ]
    return min(
        abs(start + (end - start) * min(1.0, max(0.0, (start / (start - end)).real))) if start != end else abs(start)
        for start, end in itertools.pairwise([*corners, corners[-1]])
    )


def _add_pass(place: PlaceRecord, new: TrackPass) -> None:
    for at, old in enumerate(place.passes):
        if old.station == new.station and abs(old.time_s - new.time_s) <= _ONE_PASS_S:
            place.passes[at] = max(old, new, key=lambda each: each.level)
            return
    place.count, passes = place.count + 1, sorted([*place.passes, new], key=lambda each: each.time_s)
    if len(passes) > _KEPT_PASSES:  # thin the older ones where they are densest, so that the trend spans all time
        older = range(1, len(passes) - _RECENT_PASSES)
        del passes[min(older, key=lambda at: passes[at + 1].time_s - passes[at - 1].time_s)]
    place.passes, place.stations = passes, list(dict.fromkeys([*place.stations, new.station]))[:_MAX_STATIONS]


def _records(rows: list[tuple[int, str]]) -> list[tuple[int, PlaceRecord]]:
    records = []
    for place_id, record in rows:
        with contextlib.suppress(ValueError):  # the next start sets it aside
            records.append((place_id, PlaceRecord.from_document(json.loads(record))))
    return records


def listed(store: FleetStore, limit: int = MAX_LISTED) -> Json:
    """Those with the most passes first."""
    rows = store.rows("SELECT id, record FROM places ORDER BY count DESC, id LIMIT ?", min(limit, MAX_LISTED))
    total = store.rows("SELECT count(*) FROM places")[0][0]
    return {"track": [_shown(*each) for each in _records(rows)], "total": total}


def _shown(place_id: int, place: PlaceRecord) -> Json:
    is_wave, passes = place.kind == "corrugation", place.passes
    level = round(float(np.median([each.level for each in passes[-_TREND_PASSES:]])), 1)
    return {
        "id": place_id,
        **place.model_dump(include={"kind", "position", "path", "wavelength_mm", "count"}),
        "level_db": level if is_wave else None,
        "peak_m_s2": None if is_wave else level,
        "stations": len(place.stations),
        "first_at": format_time(passes[0].time_s),
        "last_at": format_time(passes[-1].time_s),
        "trend_db_per_month": _trend(passes, is_wave),
    }


def _trend(passes: list[TrackPass], is_in_db: bool) -> float | None:
    """The median slope between passes at a like speed, since the level depends on the speed."""
    slopes = [
        (late.level - early.level if is_in_db else 20 * math.log10(late.level / early.level)) * 30 / days
        for early, late in itertools.combinations(passes, 2)
        if (days := (late.time_s - early.time_s) / _DAY_S) >= _TREND_DAYS
        and abs((late.speed_kmh or 0) - (early.speed_kmh or 0)) <= 0.1 * (late.speed_kmh or 0)
    ]
    return round(float(np.median(slopes)), 2) if min(len(passes), len(slopes)) >= _TREND_PASSES else None
