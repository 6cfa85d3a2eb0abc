"""The MQTT topics, and the payloads that are made from a snapshot. See docs/mqtt.md."""

from monitor.model.jsonable import Json

FORMAT = 1
"""Of a `readings` message. It rises only if a receiver that knows the last one would misread it."""

_STATION_KEYS = ("time", "version", "seq", "epoch", "clock_doubtful", "position", "store")
_SOURCE_KEYS = ("state", "samples", "samples_lost", "samples_dropped")
_ASSET_KEYS = ("kind", "state", "reason", "readings")
_LIFE_KEYS = ("remaining_h", "remaining_km", "end_date", "reason")
_ALERT_KEYS = ("id", "asset", "source", "code", "severity", "message", "raised_at", "acknowledged_at", "shelved_until")


def topic(station: str, *levels: str) -> str:
    return "/".join(("railvib", station, *levels))


def status_message(station: str, time: str, online: bool) -> Json:
    return {"station": station, "time": time, "online": online}


def asset_message(snapshot: Json, name: str) -> Json:
    return _only(snapshot, ("station", "time", "clock_doubtful")) | {"asset": name, **snapshot["assets"][name]}


def readings_message(snapshot: Json) -> Json:
    """A snapshot cut down to what a fleet needs, since it crosses a mobile network every minute."""
    return {"format": FORMAT, **_only(snapshot, _STATION_KEYS)} | {
        "sources": {name: _only(source, _SOURCE_KEYS) for name, source in snapshot["sources"].items()},
        "assets": {
            name: _only(asset, _ASSET_KEYS) | {"life": _only(asset["life"], _LIFE_KEYS)}
            for name, asset in snapshot["assets"].items()
        },
        "alerts": [_only(alert, _ALERT_KEYS) for alert in snapshot["alerts"] if not alert["cleared_at"]],
    }


def _only(table: Json, keys: tuple[str, ...]) -> Json:
    return {key: table[key] for key in keys if key in table}
