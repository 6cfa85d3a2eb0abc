"""Compares the fleet's alerts and lives with what the workshops found. See docs/office.md."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from monitor.fleet.station import FleetStation
from monitor.model.jsonable import Json
from monitor.model.timestamps import parse_time
from monitor.store.history import round_significant

MIN_FAILURES = 10
_BAD = ("damaged", "failed")
_OUTCOMES = ("confirmed", "false", "unchecked")
_LISTED = 50


class _Part(NamedTuple):
    km: float
    has_failed: bool
    start_km: float
    rating_km: float | None


def score(events: list[Json], stations: Iterable[FleetStation]) -> Json:
    """`events` are replacements and dismissals, oldest first."""
    events = [{"alerts": [], "found": None, "odometer_km": None, "done_at": each["time"]} | each for each in events]
    replaced = [event for event in events if event["kind"] == "replace"]
    by_code: dict[str, Counter[str]] = defaultdict(Counter)
    for event in events:
        for alert in event["alerts"]:
            by_code[alert["code"]][_outcome(event)] += 1
    lives = Counter(map(_life_outcome, replaced))
    bad = [event for event in replaced if event["found"] in _BAD]
    return {
        "replaced": len(replaced),
        "alerts": {outcome: sum(counts[outcome] for counts in by_code.values()) for outcome in _OUTCOMES},
        "codes": {code: {outcome: by_code[code][outcome] for outcome in _OUTCOMES} for code in sorted(by_code)},
        "found_bad": len(bad),
        "missed": sum(not event["alerts"] for event in bad),
        "warning": _warning_given([event for event in bad if event["alerts"]]),
        "lives": {outcome: lives[outcome] for outcome in ("held", "too_long", "undecided")},
        "types": _types(replaced, stations),
        "latest": events[: -_LISTED - 1 : -1],
    }


def _outcome(event: Json) -> str:
    if event["kind"] == "dismiss" or event["found"] == "sound":
        return "false"
    return "confirmed" if event["found"] in _BAD else "unchecked"


def _warning_given(events: list[Json]) -> Json:
    """From a part's first alert that was still open, to its replacement."""
    days, km = [], []
    for event in events:
        first = min(event["alerts"], key=lambda alert: alert["id"])
        days.append(max(0.0, parse_time(event["done_at"]) - parse_time(first["raised_at"])) / 86_400)
        if None not in (event["odometer_km"], first["odometer_km"]):
            km.append(max(0.0, event["odometer_km"] - first["odometer_km"]))
    return {"parts": len(events), "days": _spread(days), "km": _spread(km)}


def _spread(values: list[float]) -> Json | None:
    if not values:
        return None
    figures = {"shortest": min(values), "median": statistics.median(values), "longest": max(values)}
    return {name: round_significant(value) for name, value in figures.items()}


def _life_outcome(event: Json) -> str | None:
    """A life held if the part outlasted its p05. A part that was removed earlier, and had not failed, shows nothing."""
    forecasts = (alert["forecast"] for alert in sorted(event["alerts"], key=lambda alert: alert["id"]))
    if (forecast := next(filter(None, forecasts), None)) is None:
        return None
    km, date = ((forecast.get(key) or {}).get("p05") for key in ("remaining_km", "end_date"))
    if None not in (km, event["odometer_km"], forecast.get("odometer_km")):
        has_outlasted = event["odometer_km"] - forecast["odometer_km"] >= km
    elif date:
        has_outlasted = event["done_at"] >= date
    else:
        return None
    return "held" if has_outlasted else "too_long" if event["found"] == "failed" else "undecided"


def _types(replaced: list[Json], stations: Iterable[FleetStation]) -> dict[str, Json]:
    types: dict[str, list[_Part]] = defaultdict(list)

    def add(part: Json, km: float | None, has_failed: bool) -> None:
        if part.get("type") and km and 0 <= (start_km := part.get("start_km") or 0.0) <= km:
            types[part["type"]].append(_Part(km, has_failed, start_km, part.get("rating_km")))

    for event in replaced:
        add(event.get("part", {}), event["odometer_km"], event["found"] in _BAD)
    for station in stations:
        for name in station.parts.keys() & station.assets.keys():
            add(station.parts[name], station.assets[name]["life"].get("odometer_km"), False)
    return {name: _of_type(types[name]) for name in sorted(types)}


def _of_type(parts: list[_Part]) -> Json:
    from monitor.mechanics.weibull import fit_weibull

    ages, failed, starts, ratings = zip(*parts, strict=True)
    rated, failures = [km for km in ratings if km], sum(failed)
    fit = fit_weibull(ages, failed, starts) if failures >= MIN_FAILURES else None
    too_few = f"a fit needs {MIN_FAILURES} parts that were found damaged or failed"
    return {
        "parts": len(parts),
        "failures": failures,
        "rating_km": statistics.median(rated) if rated else None,
        "l10_km": fit and {"p05": round(fit.l10_low), "p50": round(fit.l10), "p95": round(fit.l10_high)},
        "slope": fit and round(fit.slope, 2),
        "reason": None if fit else too_few if failures < MIN_FAILURES else "the lives fit no Weibull distribution",
    }
