"""A snapshot as Prometheus series. What is not known has no series, so a dead sensor never looks healthy."""

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from prometheus_client import CollectorRegistry, Metric, ProcessCollector, generate_latest
from prometheus_client.registry import Collector

from monitor.assets.kinds import kind_names, load_kind
from monitor.model.findings import State
from monitor.model.jsonable import Json
from monitor.model.readings import Quantity

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

HELP = {
    "source_up": "1 while the source's samples arrive.",
    "samples_total": "Samples read from each channel of the source since the start.",
    "samples_lost_total": "Samples lost, unreadable or dropped, of each channel of the source.",
    "samples_dropped_total": "Those of the lost samples that were dropped because analysis was behind.",
    "asset_state": "1 for the state that the asset is in, 0 for the others.",
    "alert_active": "1 for each open alert.",
    "alert_acknowledged": "1 for each open alert that somebody has acknowledged.",
    "alert_shelved": "1 for each open alert that is shelved.",
    "remaining_life_seconds": "The running time left, at a bound of its interval.",
    "remaining_life_meters": "The distance left, at a bound of its interval.",
    "outbox_messages": "Messages that wait for the broker.",
    "store_writable": "1 while the database takes all that it is given.",
    "store_dropped_total": "Records given up to stay within a quota.",
    "clock_doubtful": "1 while the station doubts its clock.",
    "mqtt_connected": "1 while the broker is connected.",
    "mqtt_refused_total": "Messages that the broker has refused since the start.",
}
"""The station's own metrics, after `railvib_`. Those of assets are declared by their kinds."""


class Sample(NamedTuple):
    """`name` is whole, and ends in `_total` if it is a counter."""

    name: str
    help: str
    labels: dict[str, str]
    value: float


def samples(snapshot: Json) -> Iterator[Sample]:
    """Of a snapshot, or of a `readings` message."""
    for name, source in snapshot["sources"].items():
        if snapshot.get("sources_tried", True):
            yield _own("source_up", source["state"] == "up", source=name)
        for count in ("samples", "samples_lost", "samples_dropped"):
            yield _own(f"{count}_total", source[count], source=name)
    for name, asset in snapshot["assets"].items():
        yield from asset_samples(name, asset)
    yield from alert_samples(snapshot["alerts"])
    store = snapshot["store"]
    yield _own("outbox_messages", store["outbox"])
    yield _own("store_writable", store["reason"] is None)
    for what, count in ({"alert_messages": 0, "reading_messages": 0} | store["dropped"]).items():
        yield _own("store_dropped_total", count, what=what)
    yield _own("clock_doubtful", snapshot["clock_doubtful"])
    if uplink := snapshot.get("uplink"):
        yield _own("mqtt_connected", uplink["connected"])
        yield _own("mqtt_refused_total", uplink["refused"])


def alert_samples(alerts: Iterable[Json]) -> Iterator[Sample]:
    for alert in alerts:
        if not alert.get("cleared_at"):
            labels = {key: alert[key] for key in ("asset", "source", "code", "severity") if alert.get(key)}
            yield _own("alert_active", 1, **labels)
            for metric, key in (("alert_acknowledged", "acknowledged_at"), ("alert_shelved", "shelved_until")):
                if alert.get(key):
                    yield _own(metric, 1, **labels)


def asset_samples(name: str, asset: Json) -> Iterator[Sample]:
    for state in State:
        yield _own("asset_state", asset["state"] == state, asset=name, kind=asset["kind"], state=state.value)
    for quantity in quantities(asset["kind"]):
        reading = asset["readings"].get(quantity.name)
        for label, value in reading.items() if isinstance(reading, dict) else [(None, reading)]:
            if value is not None:
                labels = {"asset": name} | ({quantity.label: label} if quantity.label and label else {})
                yield Sample(f"railvib_{quantity.metric}", quantity.help, labels, value * quantity.to_base)
    for key, unit, factor in (("remaining_h", "seconds", 3600), ("remaining_km", "meters", 1000)):
        for bound, value in (asset["life"].get(key) or {}).items():
            yield _own(
                f"remaining_life_{unit}", float("inf") if value is None else value * factor, asset=name, bound=bound
            )


@functools.lru_cache(maxsize=64)
def quantities(kind: str) -> tuple[Quantity, ...]:
    """None for a kind from a later version."""
    return tuple(load_kind(kind).quantities) if kind in kind_names() else ()


def _own(metric: str, value: float, /, **labels: str) -> Sample:
    return Sample(f"railvib_{metric}", HELP[metric], labels, float(value))


class _Gathered(Collector):
    def __init__(self, found: Iterable[Sample]) -> None:
        self._families: dict[str, Metric] = {}
        for name, text, labels, value in found:
            if name not in self._families:
                counts = name.endswith("_total")
                self._families[name] = Metric(name.removesuffix("_total"), text, "counter" if counts else "gauge")
            self._families[name].add_sample(name, labels, value)

    def collect(self) -> Iterable[Metric]:
        return self._families.values()


def exposition(found: Iterable[Sample]) -> bytes:
    """The text of `/metrics`, with this process's own figures."""
    registry = CollectorRegistry()
    registry.register(_Gathered(found))
    ProcessCollector(registry=registry)
    return generate_latest(registry)
