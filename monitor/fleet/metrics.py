"""The fleet's `/metrics`: the gateway's own figures, and each station's latest under the station's own names."""

from collections.abc import Iterator

from monitor.fleet.station import FleetStation
from monitor.model.jsonable import Json
from monitor.publish.prometheus import Sample, alert_samples, asset_samples, quantities, samples

HELP = {
    "station_up": "1 while the station is connected and heard from.",
    "station_last_heard_timestamp_seconds": "When the station was last heard from.",
    "station_seq_holes": "The station's alert events that never came.",
    "fleet_mqtt_connected": "1 while the gateway is subscribed.",
    "fleet_messages_total": "Messages that the gateway has received since its start.",
    "fleet_store_writable": "1 while the gateway's disk takes all that it is given.",
    "fleet_history_up": "1 while VictoriaMetrics takes what it is given.",
    "fleet_history_waiting_bytes": "History that waits on the gateway's disk.",
}
"""After `railvib_`."""


def gateway_samples(gateway: Json) -> Iterator[Sample]:
    yield _own("fleet_mqtt_connected", gateway["uplink"]["connected"])
    yield _own("fleet_store_writable", gateway["store"]["reason"] is None)
    for session, counts in gateway["messages"].items():
        for outcome, count in counts.items():
            yield _own("fleet_messages_total", count, session=session, outcome=outcome)
    if history := gateway["history"]:
        yield _own("fleet_history_up", history["ok"])
        yield _own("fleet_history_waiting_bytes", history["waiting_bytes"])


def station_samples(station: FleetStation, since_s: float) -> Iterator[Sample]:
    """Of what is out of date, only totals, lives and open alerts are left."""
    online = station.absence(since_s) is None
    yield _own("station_up", online)
    yield _own("station_seq_holes", station.ledger.missed)
    if station.heard_s:
        yield _own("station_last_heard_timestamp_seconds", station.heard_s)
    if online and station.housekeeping and station.readings_s >= since_s:
        yield from samples(station.housekeeping | {"assets": {}, "alerts": []})
    for row in station.asset_rows(since_s):
        readings = station.assets[row["asset"]]["readings"]
        if not row["current"]:
            readings = {q.name: readings.get(q.name) for q in quantities(row["kind"]) if q.is_cumulative}
        yield from asset_samples(row["asset"], row | {"readings": readings})
    yield from alert_samples(station.ledger.open())


def _own(metric: str, value: float, /, **labels: str) -> Sample:
    return Sample(f"railvib_{metric}", HELP[metric], labels, float(value))
