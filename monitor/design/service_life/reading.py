"""Reads a service-life plan and counts its recordings."""

from collections.abc import Callable
from pathlib import Path

from drivers.core.errors import InputError
from drivers.files import open_recording
from monitor.analysis.inputs import Inputs
from monitor.analysis.run import analyze, build
from monitor.assets.fatigue.matrix import Cycles
from monitor.assets.fatigue.recorded import RecordedFatigue, RecordedSettings
from monitor.assets.fatigue.settings import GAUGE_DIMENSIONS, GaugeSettings
from monitor.config.toml import read_toml
from monitor.config.validate import validate
from monitor.design.service_life.forecast import Forecast
from monitor.design.service_life.plan import FileSettings, Load, Plan, TestRun

_KEYS_OF_FLAGS = {"--channel": "channel", "--unit": "unit", "--rate-hz": "rate_hz"}


def forecast_plan(path: Path, warn: Callable[[str], None]) -> Forecast:
    """Read a plan and count its cycles. `warn` is called with each finding and note about a recording."""
    table = read_toml(path)
    try:
        plan = validate(Plan, table, folder=path.parent)
        runs = [_count(plan, run, f"runs.{index}", warn) for index, run in enumerate(plan.runs)]
        extra = [_count(plan, load, f"extra.{index}", warn)[0] for index, load in enumerate(plan.extra)]
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return Forecast(plan, runs, extra)


def _count(plan: Plan, load: Load, key: str, warn: Callable[[str], None]) -> tuple[Cycles, float]:
    """A load's cycles, corrected to zero mean stress, and its duration in seconds."""
    if not load.file:
        return plan.curve.at_zero_mean(load.block()), (isinstance(load, TestRun) and load.duration_s) or 0.0
    try:
        return _count_recording(plan, load, load.file, warn)
    except (InputError, OSError) as error:
        cause = str(error)
        for flag, name in _KEYS_OF_FLAGS.items():
            cause = cause.replace(flag, name)
        raise InputError(f"{key}: {load.file}: {cause}") from error


def _count_recording(plan: Plan, load: Load, file: Path, warn: Callable[[str], None]) -> tuple[Cycles, float]:
    own = set(FileSettings.model_fields)
    how = plan.model_dump(include=own, exclude_none=True) | load.model_dump(include=own, exclude_none=True)
    shared = plan.model_dump(include={*GaugeSettings.model_fields, "curve", "gate_mpa", "daily_run_km"})
    with open_recording(file) as recording:
        channel = str(how.pop("channel")) if "channel" in how else None
        inputs = Inputs(recording, channel, how.pop("unit", None), how.pop("rate_hz", None))
        table = {**shared, **how, "kind": "fatigue", "channel": inputs.signal(*GAUGE_DIMENSIONS)}
        asset = build(RecordedFatigue, validate(RecordedSettings, table), inputs)
        result = analyze(asset, inputs).result
    assert isinstance(asset, RecordedFatigue)
    cycles = asset.equivalent_cycles()
    if not len(cycles.counts):
        raise InputError(f"it holds no cycle ({result['reason'] or 'all are within gate_mpa'}); leave it out")
    for message in (*(finding["message"] for finding in result["findings"]), *result["notes"]):
        warn(f"{file}: {message}")
    return cycles, asset.valid_s
