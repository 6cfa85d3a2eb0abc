"""The supported way to analyse arrays from Python. See docs/python-api.md."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drivers.core.errors import InputError
from drivers.core.settings import suggest
from drivers.core.units import parse_unit, unit_names
from drivers.files.arrays import ArrayChannel, ArrayRecording
from drivers.files.recording import RATE_RANGE_HZ
from monitor.analysis import run
from monitor.analysis.inputs import Inputs
from monitor.analysis.signal import SignalStatistics
from monitor.assets.base import Asset, ChannelNeed
from monitor.assets.kinds import kind_names, load_kind
from monitor.config.validate import validate
from monitor.model.jsonable import dumps

__all__ = ["InputError", "analyze"]

_DEFAULT_SERIES_NAME = "signal"
_DEFAULT_SPEED_UNITS = {"rotation": "rpm", "speed": "km/h"}


def analyze(
    kind: str,
    samples: ArrayLike | Mapping[str, ArrayLike],
    /,
    *,
    rate_hz: float,
    unit: str | Mapping[str, str] | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Analyse samples as `railvib analyze KIND` analyses a file, and return that file's JSON result.

    Args:
        kind: `signal`, or a kind of asset.
        samples: one series, or several of one length by name. NaN or a mask marks a lost sample.
        rate_hz: the sample rate of all series.
        unit: the unit of the evaluated series, or a unit for each name.
        settings: the keys of that kind's table in a config. They name series as a config names channels.

    Raises:
        InputError: for anything wrong with the arguments. It is a ValueError.
    """
    if not RATE_RANGE_HZ[0] <= rate_hz <= RATE_RANGE_HZ[1]:
        raise InputError(f"rate_hz: {rate_hz} is not between {RATE_RANGE_HZ[0]:g} and {RATE_RANGE_HZ[1]:g}")
    asset_type, series = _asset_type(kind), _series(samples)
    defaults = asset_type.recording_defaults(list(series))
    checked = validate(asset_type.settings_type, {**defaults, **settings, "kind": kind})
    needs = checked.needs()
    for need in needs:
        if need.channel not in series:
            raise InputError(f"{need.key}: there is no series {need.channel!r}; {suggest(need.channel, series)}")
    units = {need.channel: _unit(need, unit) for need in needs}
    channels = [ArrayChannel(name, units[name], rate_hz, samples=series[name]) for name in units]
    inputs = Inputs(ArrayRecording("array", channels))
    for name in units:
        inputs.signal(choice=name)
    result: dict[str, Any] = json.loads(dumps(run.analyze(run.build(asset_type, checked, inputs), inputs).result))
    return result


def _asset_type(kind: str) -> type[Asset[Any, Any]]:
    if kind == "signal":
        return SignalStatistics
    if kind not in kind_names():
        raise InputError(f"unknown kind {kind!r}; {suggest(kind, ['signal', *kind_names()])}")
    return load_kind(kind).for_recording()


def _series(samples: ArrayLike | Mapping[str, ArrayLike]) -> dict[str, np.ndarray]:
    series = {}
    for name, array_like in samples.items() if isinstance(samples, Mapping) else [(_DEFAULT_SERIES_NAME, samples)]:
        try:
            values = np.asanyarray(array_like)
        except ValueError as error:
            raise InputError(f"{name}: it is not a series of numbers") from error
        if values.dtype.kind not in "fiub" or values.ndim != 1 or not len(values):
            actual = f"{values.dtype} of shape {values.shape}"
            raise InputError(f"{name}: it is {actual}; give a series of real numbers, or a dict of several")
        series[name] = np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else values
    lengths = {name: len(values) for name, values in series.items()}
    if len(set(lengths.values())) != 1:
        raise InputError(f"give one or more series of one length, not {lengths}")
    return series


def _unit(need: ChannelNeed, unit: str | Mapping[str, str] | None) -> str:
    spelling = unit.get(need.channel) if isinstance(unit, Mapping) else unit if need.signal else None
    if not need.dimensions:
        return spelling or ""
    if not need.signal:
        spelling = spelling or _DEFAULT_SPEED_UNITS.get(need.dimensions[0])
    if not spelling or parse_unit(spelling).dimension not in need.dimensions:
        raise InputError(f"unit: {need.channel!r} needs one of {', '.join(unit_names(*need.dimensions))}")
    return spelling
