"""Gives each probed channel its list of problems."""

import math
from collections.abc import Mapping

from monitor.assets.base import Channel, Expectation
from monitor.assets.health.commissioning import wiring_problems
from monitor.assets.health.monitor import expectations, is_moving, motion_channels
from monitor.assets.health.problems import Excerpt, Problem
from monitor.config.station import Config
from monitor.model.jsonable import Json

_SENSOR_DIMENSIONS = ("acceleration", "strain", "stress", "bridge output")
_STUCK_SAMPLES = 20
_MAX_RATE_ERROR = 0.15  # three seconds time a USB device to a few percent


def checked_channels(config: Config, source: str) -> dict[Channel, Expectation]:
    """A sensor that no asset uses yet is checked too."""
    expected = expectations(config.context())
    channels = [each for each in config.channels.values() if each.source == source]
    return {each: expected.get(each, Expectation()) for each in channels if each.unit.dimension in _SENSOR_DIMENSIONS}


def add_problems(config: Config, sources: Json, excerpts: Mapping[str, Excerpt]) -> None:
    """Add `problems` to each channel of the probe's result."""
    figures = {config.channels[name]: keys for each in sources.values() for name, keys in each["channels"].items()}
    moving = {
        channel: is_moving(speed, math.nan if (mean := figures[speed]["mean"]) is None else mean * speed.unit.to_si)
        for channel, speed in motion_channels(config.context()).items()
    }
    # At a standstill a station keeps its last verdict. A probe has none, so it checks what it can.
    moving = {channel: each or None for channel, each in moving.items()}
    found: dict[Channel, Problem | None] = {}
    for name, excerpt in excerpts.items():
        expected = checked_channels(config, name)
        found |= excerpt.problems(moving) | wiring_problems(excerpt.figures, expected, _triaxial(config))
    for channel, keys in figures.items():
        problems = [_of_samples(channel, keys, sources[channel.source]), found.get(channel)]
        problems.append(_of_rate(sources[channel.source]))
        keys["problems"] = [{"code": each.code, "message": each.message} for each in problems if each]


def _triaxial(config: Config) -> list[list[Channel]]:
    """The channels of keys like `frame.x`, `frame.y` and `frame.z`."""
    sets: dict[object, list[Channel]] = {}
    for name, settings in config.assets.items():
        for need in settings.needs():
            place, _, axis = need.key.partition(".")
            if axis in ("x", "y", "z"):
                sets.setdefault((name, place), []).append(config.channels[need.channel])
    return [channels for channels in sets.values() if len(channels) == 3]


def _of_samples(channel: Channel, keys: Json, source: Json) -> Problem | None:
    name, valid = channel.name, source["samples"] - keys["invalid"]
    if not valid:
        return Problem("no_data", f"{name} gives no valid value")
    if keys["clipped"]:
        return Problem("clipped", f"{name} is clipped; check the sensor's wiring and range")
    is_signal = channel.unit.dimension in _SENSOR_DIMENSIONS
    if is_signal and keys["min"] == keys["max"] and valid >= _STUCK_SAMPLES:
        return Problem("dead", f"{name} is constant; is a sensor connected?")
    return None


def _of_rate(source: Json) -> Problem | None:
    stated_hz, measured_hz = source["rate_hz"], source["measured_rate_hz"]
    # A slow device gives too few samples for a rate.
    if not measured_hz or abs(measured_hz / stated_hz - 1) <= _MAX_RATE_ERROR + 2 / source["samples"]:
        return None
    message = f"samples come at {measured_hz:.4g} Hz and not at {stated_hz:g} Hz; check rate_hz, and the port"
    return Problem("rate", message)
