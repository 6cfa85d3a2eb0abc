"""The gearbox asset: joins windows of 1 s into segments, and assesses both gears from each segment."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from drivers.core.block import Block, Samples
from drivers.core.settings import Settings
from monitor.assets.base import Asset, Change, Context
from monitor.assets.common.order_tracking import NoSpeed, Shaft, ShaftPhase
from monitor.assets.common.segment import SPEED, sample_rate_fault, speed_finding
from monitor.assets.common.sensor import SENSOR, SensorCheck, sensor_finding
from monitor.assets.common.windows import WindowSplitter
from monitor.assets.gearbox import declarations as declared
from monitor.assets.gearbox.baseline import GearBaseline
from monitor.assets.gearbox.charts import charts
from monitor.assets.gearbox.classifier import GearAssessment, GearClassifier, readings
from monitor.assets.gearbox.segment import GearSegment
from monitor.assets.gearbox.settings import GearboxSettings
from monitor.assets.gearbox.state import GearboxState
from monitor.assets.gearbox.tracking import USABLE_BAND
from monitor.assets.health.monitor import SensorHealth
from monitor.mechanics.gears import Teeth
from monitor.model.charts import Chart
from monitor.model.findings import Finding, Report
from monitor.model.jsonable import Json
from monitor.model.readings import Reading

_COLLECTING = "collecting turns to average"
_BASELINE_KEYS = ("teeth", "channel", "channel.scale", "channel.unit", "channel.rate_hz")


class Gearbox(Asset[GearboxSettings, GearboxState]):
    settings_type = GearboxSettings
    state_type = GearboxState
    quantities = (
        declared.TOOTH_INDEX,
        declared.MESH_RATE,
        declared.MESH,
        declared.HARMONIC,
        declared.SIDEBANDS,
        declared.FM4,
        declared.HUNTING_RATE,
        declared.HUNTING,
        declared.RISE,
    )
    conditions = (*declared.TEETH, declared.WEAR, SENSOR, SPEED)
    actions: ClassVar[Mapping[str, type[Settings]]] = {"reference": Settings}

    def __init__(self, name: str, settings: GearboxSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._teeth = Teeth(*settings.teeth)
        self._channel = context.channels[settings.channel]
        self._shaft = Shaft.shared(settings, context)
        self._sensor = SensorCheck(self._channel)
        self._health = SensorHealth.shared(context)
        self._windows = WindowSplitter(1.0)
        self._classifier = GearClassifier(settings)
        self._pieces: list[Samples] = []
        self._start_s = self._rate_hz = 0.0
        self._segment: GearSegment | None = None
        # The current assessment, or why there is none.
        self._assessment: GearAssessment | str = _COLLECTING
        self._shown: list[Reading] = []
        self._last: GearAssessment | None = None
        self._interruption: str | None = None

    @classmethod
    def for_recording(cls) -> type["Gearbox"]:
        from monitor.assets.gearbox.recorded import RecordedGearbox

        return RecordedGearbox

    def warm(self) -> None:
        SensorCheck.warm()
        self._shaft.warm()

    def feed(self, block: Block) -> list[Report]:
        self._shaft.feed(block)
        if block.source != self._channel.source:
            return []
        reports = self.finish() if block.gap else []
        for piece, complete in self._windows.split(block):
            if not self._pieces:
                self._start_s, self._rate_hz = round(piece.start_s, 9), piece.rate_hz
            self._sensor.feed(piece)
            self._pieces.append(piece.samples[:, self._channel.column] * self._channel.unit.to_si)
            if complete:
                reports.append(self._close_window(last=False))
        return reports

    def finish(self) -> list[Report]:
        reports = []
        if self._pieces:
            reports.append(self._close_window(last=True))
        elif self._segment:
            self._close_segment()
            reports.append(self._report(self._start_s, []))
        self._windows.restart()
        self._assessment = _COLLECTING
        return reports

    def _close_window(self, last: bool) -> Report:
        window, start_s = np.concatenate(self._pieces), self._start_s
        self._pieces, self._start_s = [], start_s + len(window) / self._rate_hz
        pinion = self._shaft.phase(start_s, self._start_s)
        fault = self._sensor.take_fault() or self._rate_fault(pinion)
        fault = fault or self._health.fault([self._channel.name], self._start_s)
        if isinstance(pinion, ShaftPhase) and not fault:
            self._segment = self._segment or GearSegment(self._teeth, start_s, self._rate_hz)
            self._segment.add(window, pinion)
        interruption = self._interruption = fault or (pinion.reason if isinstance(pinion, NoSpeed) else None)
        assessed = False
        if self._segment and (last or interruption or self._segment.is_full):
            assessed = self._close_segment()
        if interruption:
            self._assessment = self._assessment if assessed else interruption
        report = self._report(start_s, [sensor_finding(fault), speed_finding(pinion)])
        if interruption:
            self._assessment = _COLLECTING
        return replace(report, unknown_reason=interruption or report.unknown_reason)

    def _rate_fault(self, pinion: ShaftPhase | NoSpeed) -> str | None:
        if isinstance(pinion, NoSpeed):
            return None
        mesh_hz = pinion.fastest_hz * self._teeth.pinion
        # A tooth shows in the sidebands, which reach half-way to the next harmonic.
        min_rate_hz = 1.25 * mesh_hz / USABLE_BAND
        return sample_rate_fault(self._channel.name, self._rate_hz, min_rate_hz, f"a mesh at {mesh_hz:.0f} Hz")

    def _close_segment(self) -> bool:
        """Returns whether the segment gave a new assessment."""
        segment, self._segment = self._segment, None
        result = self._assess(segment) if segment else None
        self._assessment = result or self._assessment
        if isinstance(result, GearAssessment):
            self._last = result
        return isinstance(result, GearAssessment)

    def _assess(self, segment: GearSegment) -> GearAssessment | str | None:
        """The assessment, or why there is none. None if the segment is ignored."""
        if self._is_short_remainder(segment):
            return None
        found = segment.measure(self._shaft, has_tacho=self.settings.tacho is not None)
        return found if isinstance(found, str) else self._classifier.assess(found)

    def _is_short_remainder(self, segment: GearSegment) -> bool:
        """A short segment at the end of a run is less reliable than the one before it, so it is ignored."""
        if isinstance(self._assessment, str) or segment.is_full:
            return False
        return segment.duration_s < 0.4 * self._assessment.measurement.duration_s

    def _report(self, start_s: float, findings: list[Finding]) -> Report:
        assessment = self._assessment
        fresh = [] if isinstance(assessment, str) else readings(assessment, self._teeth, self.settings.warning_rise)
        given = {(reading.quantity, reading.of) for reading in fresh}
        gone = [replace(old, value=None) for old in self._shown if (old.quantity, old.of) not in given]
        self._shown = fresh
        if isinstance(assessment, str):
            return Report(start_s, self._start_s, gone, findings, unknown_reason=assessment)
        return Report(start_s, self._start_s, fresh + gone, findings + assessment.findings)

    def get_state(self) -> GearboxState:
        return self._classifier.baseline.get_state()

    def set_state(self, state: GearboxState) -> None:
        self._classifier.baseline = GearBaseline(self.settings.baseline_s, state.baseline, state.log_rises)

    def adapt(self, changes: Sequence[Change]) -> str | None:
        changed = [change.key for change in changes if change.key in _BASELINE_KEYS]
        if not changed:
            return None
        self._reset_baseline()
        return f"{' and '.join(changed)} changed, so the baseline is learnt again"

    def act(self, action: str, arguments: Settings) -> str:
        if action != "reference":
            return super().act(action, arguments)
        self._reset_baseline()
        return f"The baseline is learnt again, from the next {self.settings.baseline_s:g} s of running at each speed."

    def _reset_baseline(self) -> None:
        self._classifier.baseline = GearBaseline(self.settings.baseline_s)

    def waveform_details(self, start_s: float, end_s: float) -> Json:
        return self._shaft.details(start_s, end_s)

    def prepare_charts(self) -> Callable[[], list[Chart]]:
        return functools.partial(charts, self._last.measurement) if self._last else list

    def charts(self) -> list[Chart]:
        return charts(self._last.measurement) if self._last else []
