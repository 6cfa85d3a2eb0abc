"""Feeds a recording to an asset and collects the result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from monitor.analysis.clipping import ClippingDetector
from monitor.analysis.inputs import SOURCE, Inputs
from monitor.analysis.overview import RecordingOverview
from monitor.analysis.result import RecordingResult
from monitor.assets.base import Asset, AssetSettings, Context
from monitor.assets.common.sensor import sensor_finding
from monitor.assets.health.monitor import SensorHealth
from monitor.model.charts import Chart
from monitor.model.findings import Report
from monitor.model.jsonable import Json


@dataclass
class AnalysisRun:
    """An asset after it has processed a recording, and the result. `charts` is empty unless plots were requested."""

    asset: Asset[Any, Any]
    result: Json
    charts: list[Chart]


def build(kind: type[Asset[Any, Any]], settings: AssetSettings, inputs: Inputs, **options: Any) -> Asset[Any, Any]:
    return kind(settings.kind, settings, Context(inputs.channels, {settings.kind: settings}), **options)


def analyze(
    asset: Asset[Any, Any], inputs: Inputs, plots: bool = False, on_block: Callable[[], None] = lambda: None
) -> AnalysisRun:
    """Feed the chosen channels to the asset, and build the JSON result (see docs/analyze.md)."""
    result, health = RecordingResult(), SensorHealth.shared(asset.context)
    frames = gaps = 0
    names = dict.fromkeys(need.channel for need in asset.settings.needs() if need.signal)
    signals = [inputs.channels[name] for name in names]
    overview = RecordingOverview(signals, inputs.rate_hz) if plots else None
    # A stress can really stay at its peak, so only accelerations are checked.
    accelerations = [channel for channel in signals if channel.unit.dimension == "acceleration"]
    detectors = [ClippingDetector(channel, sign) for channel in accelerations for sign in (1, -1)]
    for block in inputs.blocks():
        frames += block.frames
        gaps += block.gap
        named = replace(block, source=SOURCE)
        health.feed(named)
        result.add(health.apply(asset.name, asset.feed(named)))
        for detector in detectors:
            detector.feed(block)
        if overview:
            overview.feed(block)
        on_block()
    result.add(health.apply(asset.name, asset.finish()))
    if fault := next(filter(None, map(ClippingDetector.fault, detectors)), None):
        result.add([Report(0.0, 0.0, findings=[sensor_finding(fault)])])
    summary = asset.summary()
    conclusion = result.conclude(summary)
    document = {"rate_hz": inputs.rate_hz, "samples": frames, "gaps": gaps, **conclusion, **summary}
    document |= {**conclusion, "notes": [*inputs.recording.notes, *inputs.notes, *summary.get("notes", ())]}
    charts = [*(asset.charts() or overview.spectra()), *overview.waveforms()] if overview else []
    return AnalysisRun(asset, document, charts)
