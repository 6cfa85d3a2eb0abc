"""The fleet's `/metrics`: the gateway's own series, and the latest series of each station."""

import functools
from collections.abc import Iterator
from typing import cast

from monitor.fleet.station import FleetStation
from monitor.model.jsonable import Json
from monitor.model.messages import ReadingsMessage
from monitor.publish.prometheus import (
    Sample,
    alert_samples,
    asset_samples,
    make_sample,
    notification_samples,
    quantities,
    samples,
)

HELP = {
    "station_up": "1 while the station is connected and sends messages.",
    "station_last_heard_timestamp_seconds": "The time of the station's last message.",
    "station_seq_holes": "The station's alert events that never arrived.",
    "fleet_mqtt_connected": "1 while the gateway is subscribed.",
    "fleet_messages_total": "Messages that the gateway has received since its start.",
    "fleet_store_writable": "1 while the gateway's disk can be written.",
    "fleet_damaged_values_total": "Unreadable values and pages that the gateway has set aside since its start.",
    "fleet_commands_pending": "Commands that wait for their stations.",
    "fleet_history_up": "1 while VictoriaMetrics accepts writes.",
    "fleet_history_waiting_bytes": "History that waits on the gateway's disk.",
}
_sample = functools.partial(make_sample, HELP)


def gateway_samples(gateway: Json) -> Iterator[Sample]:
    yield _sample("fleet_mqtt_connected", gateway["uplink"]["connected"])
    yield _sample("fleet_store_writable", gateway["store"]["reason"] is None)
    yield _sample("fleet_damaged_values_total", gateway["store"]["damaged_values"])
    for session, counts in gateway["messages"].items():
        for outcome, count in counts.items():
            yield _sample("fleet_messages_total", count, session=session, outcome=outcome)
    yield _sample("fleet_commands_pending", gateway["commands"]["pending"])
    yield from notification_samples(gateway["notifications"])
    if history := gateway["history"]:
        yield _sample("fleet_history_up", history["ok"])
        yield _sample("fleet_history_waiting_bytes", history["waiting_bytes"])


def station_samples(station: FleetStation, since_s: float) -> Iterator[Sample]:
    """Of data from before `since_s`, only the state, totals, lives and open alerts remain."""
    online = station.offline_reason(since_s) is None
    yield _sample("station_up", online)
    yield _sample("station_seq_holes", station.ledger.missed)
    if station.last_message_s:
        yield _sample("station_last_heard_timestamp_seconds", station.last_message_s)
    if online and station.housekeeping and station.readings_s >= since_s:
        yield from samples(cast(ReadingsMessage, station.housekeeping | {"assets": {}, "alerts": []}))
    for row in station.asset_rows(since_s):
        asset = station.assets[row["asset"]].copy()
        if not row["current"]:
            totals = (quantity.name for quantity in quantities(row["kind"]) if quantity.is_cumulative)
            asset["state"], asset["readings"] = row["state"], {name: asset["readings"].get(name) for name in totals}
        yield from asset_samples(row["asset"], asset)
    yield from alert_samples(station.ledger.open_alerts())
