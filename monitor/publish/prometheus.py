"""Converts a snapshot to Prometheus series. An unknown value has no series, so a dead sensor never looks healthy."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, cast

from prometheus_client import CollectorRegistry, Metric, ProcessCollector, generate_latest
from prometheus_client.registry import Collector

from monitor.assets.kinds import kind_names, load_kind
from monitor.model.alerts import Alert
from monitor.model.findings import State
from monitor.model.messages import BriefAlert, BriefAsset, ReadingsMessage
from monitor.model.readings import Quantity
from monitor.model.status import AssetStatus, NotificationStatus, StationSnapshot, UplinkStatus

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

HELP = {
    "source_up": "1 while the source's samples arrive.",
    "samples_total": "Samples read from each channel of the source since the start.",
    "samples_lost_total": "Samples lost, unreadable or dropped, of each channel of the source.",
    "samples_dropped_total": "Lost samples that were dropped because analysis was behind.",
    "asset_state": "1 for the state that the asset is in, 0 for the others.",
    "alert_active": "1 for each open alert.",
    "alert_acknowledged": "1 for each open alert that is acknowledged.",
    "alert_shelved": "1 for each open alert that is shelved.",
    "remaining_life_seconds": "The running time left, at a bound of its interval.",
    "remaining_life_meters": "The distance left, at a bound of its interval.",
    "outbox_messages": "Messages that wait for the broker.",
    "store_writable": "1 while the database can be written.",
    "store_dropped_total": "Records deleted to stay within a quota.",
    "clock_doubtful": "1 while the station's clock may be wrong.",
    "notifications_waiting": "Notifications that wait for an address.",
    "notifications_failing": "1 while the last attempt to notify an address has failed.",
    "mqtt_connected": "1 while the broker is connected.",
    "mqtt_refused_total": "Messages that the broker has refused since the start.",
}
"""The station's metrics, without the prefix `railvib_`. Each kind of asset declares its own as well."""


class Sample(NamedTuple):
    """One value of a series. `name` includes the prefix, and ends in `_total` for a counter."""

    name: str
    help: str
    labels: dict[str, str]
    value: float


def make_sample(help_texts: Mapping[str, str], metric: str, value: float, /, **labels: str) -> Sample:
    return Sample(f"railvib_{metric}", help_texts[metric], labels, float(value))


_sample = functools.partial(make_sample, HELP)


def samples(snapshot: StationSnapshot | ReadingsMessage) -> Iterator[Sample]:
    for name, source in snapshot["sources"].items():
        if snapshot.get("sources_tried", True):
            yield _sample("source_up", source["state"] == "up", source=name)
        for count in ("samples", "samples_lost", "samples_dropped"):
            yield _sample(f"{count}_total", source[count], source=name)
    for name, asset in snapshot["assets"].items():
        yield from asset_samples(name, asset)
    yield from alert_samples(snapshot["alerts"])
    store = snapshot["store"]
    yield _sample("outbox_messages", store["outbox"])
    yield _sample("store_writable", store["reason"] is None)
    for what, dropped in ({"alert_messages": 0, "reading_messages": 0} | store["dropped"]).items():
        yield _sample("store_dropped_total", dropped, what=what)
    yield _sample("clock_doubtful", snapshot["clock_doubtful"])
    yield from notification_samples(cast(dict[str, NotificationStatus], snapshot.get("notifications", {})))
    if uplink := cast(UplinkStatus | None, snapshot.get("uplink")):
        yield _sample("mqtt_connected", uplink["connected"])
        yield _sample("mqtt_refused_total", uplink["refused"])


def notification_samples(targets: Mapping[str, NotificationStatus]) -> Iterator[Sample]:
    for name, target in targets.items():
        yield _sample("notifications_waiting", target["waiting"], notify=name)
        yield _sample("notifications_failing", target["reason"] is not None, notify=name)


def alert_samples(alerts: Iterable[Alert | BriefAlert]) -> Iterator[Sample]:
    for alert in alerts:
        if not alert.get("cleared_at"):
            labels = {key: str(text) for key in ("asset", "source", "code", "severity") if (text := alert.get(key))}
            yield _sample("alert_active", 1, **labels)
            for metric, key in (("alert_acknowledged", "acknowledged_at"), ("alert_shelved", "shelved_until")):
                if alert.get(key):
                    yield _sample(metric, 1, **labels)


def asset_samples(name: str, asset: AssetStatus | BriefAsset) -> Iterator[Sample]:
    for state in State:
        yield _sample("asset_state", asset["state"] == state, asset=name, kind=asset["kind"], state=state.value)
    for quantity in quantities(asset["kind"]):
        reading = asset["readings"].get(quantity.name)
        for label, value in reading.items() if isinstance(reading, dict) else [(None, reading)]:
            if value is not None:
                labels = {"asset": name} | ({quantity.label: label} if quantity.label and label else {})
                yield Sample(f"railvib_{quantity.metric}", quantity.help, labels, value * quantity.to_base)
    hours, km = asset["life"].get("remaining_h"), asset["life"].get("remaining_km")
    for bounds, unit, factor in ((hours, "seconds", 3600), (km, "meters", 1000)):
        for bound, value in (bounds or {}).items():
            remaining = float("inf") if value is None else value * factor
            yield _sample(f"remaining_life_{unit}", remaining, asset=name, bound=bound)


@functools.lru_cache(maxsize=64)
def quantities(kind: str) -> tuple[Quantity, ...]:
    """The quantities that a kind declares; empty for a kind that is not installed here."""
    return tuple(load_kind(kind).quantities) if kind in kind_names() else ()


class _SampleCollector(Collector):
    def __init__(self, series: Iterable[Sample]) -> None:
        self._families: dict[str, Metric] = {}
        for name, text, labels, value in series:
            if name not in self._families:
                kind = "counter" if name.endswith("_total") else "gauge"
                self._families[name] = Metric(name.removesuffix("_total"), text, kind)
            self._families[name].add_sample(name, labels, value)

    def collect(self) -> Iterable[Metric]:
        return self._families.values()


def exposition(series: Iterable[Sample]) -> bytes:
    """The text of `/metrics`: these samples, and the CPU and memory use of this process."""
    registry = CollectorRegistry()
    registry.register(_SampleCollector(series))
    ProcessCollector(registry=registry)
    return generate_latest(registry)
