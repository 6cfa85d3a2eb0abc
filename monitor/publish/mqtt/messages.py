"""Builds MQTT topics, and the payloads that come from a snapshot. See docs/mqtt.md."""

from collections.abc import Mapping
from typing import Any

from monitor.model.messages import AssetMessage, BriefAlert, BriefAsset, BriefLife, BriefSource, ReadingsMessage
from monitor.model.status import StationSnapshot

FORMAT = 1
"""The format of a `readings` message. Raise it only if a receiver of the previous format would misread the message."""


def topic(station: str, *levels: str) -> str:
    return "/".join(("railvib", station, *levels))


def asset_message(snapshot: StationSnapshot, name: str) -> AssetMessage:
    return {
        "station": snapshot["station"],
        "time": snapshot["time"],
        "clock_doubtful": snapshot["clock_doubtful"],
        "asset": name,
        **snapshot["assets"][name],
    }


def readings_message(snapshot: StationSnapshot) -> ReadingsMessage:
    """Reduce a snapshot to what a fleet needs, since it crosses a mobile network every minute."""
    message: ReadingsMessage = _select(snapshot, ReadingsMessage)
    message["format"] = FORMAT
    message["sources"] = {name: _select(source, BriefSource) for name, source in snapshot["sources"].items()}
    message["assets"] = {
        name: _select(asset, BriefAsset) | {"life": _select(asset["life"], BriefLife)}
        for name, asset in snapshot["assets"].items()
    }
    message["alerts"] = [_select(alert, BriefAlert) for alert in snapshot["alerts"] if not alert["cleared_at"]]
    return message


def _select(record: Mapping[str, object], typed_dict: type) -> Any:
    """A copy of the record with only the keys that the TypedDict declares."""
    return {key: record[key] for key in typed_dict.__annotations__ if key in record}
