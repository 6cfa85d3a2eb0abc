"""Detects edits of an asset's config, by comparing it with the copy that is saved beside its state."""

from collections.abc import Iterator
from typing import Any

from monitor.assets.base import Change
from monitor.config.station import Config
from monitor.model.jsonable import Json


def setup_of(config: Config, name: str) -> Json:
    """The settings of an asset and of its channels, under dotted keys."""
    settings = config.assets[name]
    table = dict(_flatten(settings.model_dump(mode="json")))
    for need in settings.needs():
        source = config.sources[config.channels[need.channel].source].settings
        channel = source.channels[need.channel].model_dump(mode="json", include={"input", "unit", "offset", "scale"})
        table |= _flatten(channel | {"rate_hz": getattr(source, "rate_hz", None)}, f"{need.key}.")
    return table


def changes_between(before: Json, after: Json, written: set[str]) -> list[Change]:
    """`written` are the keys that the config file sets. Other new keys come from an upgrade and are ignored."""
    keys = [key for key in before | after if key in before or key.partition(".")[0] in written]
    return [Change(key, before.get(key), after.get(key)) for key in keys if before.get(key) != after.get(key)]


def describe(changes: list[Change]) -> str:
    return ", ".join(f"{key} from {_value(before)} to {_value(after)}" for key, before, after in changes)


def _value(value: Any) -> str:
    return "nothing" if value is None else str(value)


def _flatten(table: Json, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value
