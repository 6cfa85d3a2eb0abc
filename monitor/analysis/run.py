"""Feeds a recording to an asset and gathers what it says."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from monitor.analysis.clipping import FlatTops
from monitor.analysis.inputs import SOURCE, Inputs
from monitor.analysis.overview import RecordingOverview
from monitor.analysis.result import RecordingResult
from monitor.assets.base import Asset, AssetSettings, Context
from monitor.assets.common.sensor import sensor_finding
from monitor.model.charts import Chart
from monitor.model.findings import Report
from monitor.model.jsonable import Json


@dataclass
class AnalysisRun:
    """An asset that has had its recording. `charts` is filled only if plots were asked for."""

    asset: Asset[Any, Any]
    result: Json
    charts: list[Chart] = field(default_factory=list)


def build(kind: type[Asset[Any, Any]], settings: AssetSettings, inputs: Inputs) -> Asset[Any, Any]:
    return kind(settings.kind, settings, Context(inputs.channels, {settings.kind: settings}))


def analyze(
    asset: Asset[Any, Any], inputs: Inputs, plots: bool = False, on_block: Callable[[], None] = lambda: None
) -> AnalysisRun:
    verdict = RecordingResult()
    frames = gaps = 0

    def take(reports: list[Report]) -> None:
        for report in reports:
            verdict.add(report)

    judged = dict.fromkeys(need.channel for need in asset.settings.needs() if need.signal)
    channels = [inputs.channels[name] for name in judged]
    overview = RecordingOverview(channels, inputs.rate_hz) if plots else None
    # A stress may well dwell at its peak; an acceleration does not.
    flat_tops = [FlatTops(channel) for channel in channels if channel.unit.dimension == "acceleration"]
    for block in inputs.blocks():
        frames += block.frames
        gaps += block.gap
        take(asset.feed(replace(block, source=SOURCE)))
        for watch in flat_tops:
            watch.feed(block)
        if overview:
            overview.feed(block)
        on_block()
    take(asset.finish())
    if fault := next(filter(None, map(FlatTops.fault, flat_tops)), None):
        take([Report(0.0, 0.0, findings=[sensor_finding(fault)])])
    summary = asset.summary()
    settled = verdict.settle(summary)
    result = {"rate_hz": inputs.rate_hz, "samples": frames, "gaps": gaps, **settled, **summary}
    result |= {**settled, "notes": [*inputs.recording.notes, *summary.get("notes", ())]}
    return AnalysisRun(
        asset, result, [*(asset.charts() or overview.spectra()), *overview.waveforms()] if overview else []
    )
