"""Analyses samples with a config's keys in place of flags, for the Python API."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drivers.core.errors import InputError
from drivers.core.settings import suggest
from drivers.core.units import find_unit, parse_unit, unit_names
from drivers.files.arrays import ArrayChannel, ArrayRecording
from drivers.files.recording import RATE_RANGE_HZ, Recording
from monitor.analysis import run
from monitor.analysis.inputs import Inputs
from monitor.analysis.signal import SignalStatistics
from monitor.assets.base import Asset, AssetSettings, ChannelNeed
from monitor.assets.kinds import kind_names, load_kind
from monitor.config.validate import validate
from monitor.model.jsonable import Json, dumps

Units = str | Mapping[str, str] | None

_DEFAULT_SERIES_NAME = "signal"
_DEFAULT_SPEED_UNITS = {"rotation": "rpm", "speed": "km/h"}
_SPEED_KEYS = {"rpm", "tacho", "rpm_channel", "speed_channel", "speed_from_signal"}


def check_rate(rate_hz: object) -> None:
    if not isinstance(rate_hz, int | float | np.integer | np.floating):
        raise InputError(f"rate_hz: give the samples a second as a number, not {rate_hz!r:.40}")
    if not RATE_RANGE_HZ[0] <= rate_hz <= RATE_RANGE_HZ[1]:
        raise InputError(f"rate_hz: {rate_hz} is not between {RATE_RANGE_HZ[0]:g} and {RATE_RANGE_HZ[1]:g}")


def array_recording(samples: ArrayLike | Mapping[str, ArrayLike]) -> Recording:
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
    recording = ArrayRecording("array", [ArrayChannel(str(name), samples=each) for name, each in series.items()])
    recording.no_rate_reason = "an array has no sample rate"
    return recording


def analyze_recording(
    kind: str,
    recording: Recording,
    rate_hz: float | None,
    unit: Units,
    settings: Json,
    create: Callable[[AssetSettings, Inputs], Asset[Any, Any]] | None = None,
) -> run.AnalysisRun:
    """`rate_hz` and `unit` override the recording's own."""
    asset_type, inputs = _asset_type(kind), Inputs(recording, rate_flag_hz=rate_hz)
    fields, details = asset_type.settings_type.model_fields, recording.details
    table = {**asset_type.recording_defaults(_evaluated(inputs, settings, "frame" in fields)), **settings, "kind": kind}
    if "channel" in table:
        table["channel"] = str(table["channel"])
    elif "channel" in fields and fields["channel"].is_required():
        raise InputError(f"channel: is missing; choose with channel= from {recording.choices()}")
    if "orders" in fields and "orders" in details and not table.keys() & {"orders", "balls"}:
        table["orders"] = details["orders"]
    has_own_speed = "rpm" in fields and "rpm" in details and not table.keys() & _SPEED_KEYS
    for need in validate(asset_type.settings_type, table | ({"rpm": 1} if has_own_speed else {})).needs():
        column = _column(recording, need)
        inputs.choose(need.channel, column, _unit(need, unit, recording.channels[column].unit, inputs.names[column]))
    checked = validate(asset_type.settings_type, table | (inputs.stated_speed() if has_own_speed else {}))
    if (
        rate_hz is None
        and recording.rate_hz([_column(recording, need) for need in checked.needs() if need.signal]) is None
    ):
        raise InputError(f"rate_hz: {recording.no_rate_reason}; give rate_hz=")
    return run.analyze(create(checked, inputs) if create else run.build(asset_type, checked, inputs), inputs)


def plain(result: Json) -> Json:
    """With only JSON's own types."""
    return dict(json.loads(dumps(result)))


def _asset_type(kind: str) -> type[Asset[Any, Any]]:
    if not isinstance(kind, str):
        raise InputError(f"the kind comes first, and then the samples; choose from signal, {', '.join(kind_names())}")
    if kind == "signal":
        return SignalStatistics
    if kind not in kind_names():
        raise InputError(f"unknown kind {kind!r}; {suggest(kind, ['signal', *kind_names()])}")
    return load_kind(kind).for_recording()


def _evaluated(inputs: Inputs, settings: Json, wants_axes: bool) -> list[str]:
    """The channels that no key names as a speed or a load. Of a file, a cabinet takes only the accelerations."""
    named = {str(value) for value in settings.values() if isinstance(value, str)}
    if wants_axes and inputs.recording.format != "array" and "frame" not in settings:
        return [inputs.names[column] for column in inputs.axes()]
    return inputs.names if wants_axes else [name for name in inputs.names if name not in named] or inputs.names


def _column(recording: Recording, need: ChannelNeed) -> int:
    try:
        return recording.find(need.channel)
    except InputError:
        names = [channel.name for channel in recording.channels]
        raise InputError(f"{need.key}: there is no series {need.channel!r}; {suggest(need.channel, names)}") from None


def _unit(need: ChannelNeed, unit: Units, own: str, name: str) -> str:
    given = unit.get(need.channel, unit.get(name)) if isinstance(unit, Mapping) else unit if need.signal else None
    spelling = given or (own if find_unit(own) or not need.dimensions else None)
    if not need.dimensions:
        return spelling or ""
    if not need.signal:
        spelling = spelling or _DEFAULT_SPEED_UNITS.get(need.dimensions[0])
    if not spelling or parse_unit(spelling).dimension not in need.dimensions:
        raise InputError(f"unit: {need.channel!r} needs one of {', '.join(unit_names(*need.dimensions))}")
    return spelling
