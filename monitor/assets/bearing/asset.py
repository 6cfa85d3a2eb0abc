"""The bearing asset: a report for each second, and a diagnosis for some segments of them."""

from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar

import numpy as np

from drivers.core.block import Block
from drivers.core.settings import Settings
from monitor.assets.base import Asset, Change, Context
from monitor.assets.bearing import declarations as declared
from monitor.assets.bearing.charts import spectrum_chart
from monitor.assets.bearing.clearance import estimator as clearance
from monitor.assets.bearing.diagnosis.candidates import min_rate_hz
from monitor.assets.bearing.diagnosis.runner import COLLECTING, BearingAssessment, DiagnosisRunner, no_assessment
from monitor.assets.bearing.diagnosis.segment import DiagnosisSegment
from monitor.assets.bearing.prognosis import estimator as prognosis
from monitor.assets.bearing.pulses.filter_bank import PulseChannel, PulseWindow
from monitor.assets.bearing.running import SENSOR_KEYS
from monitor.assets.bearing.settings import BearingSettings
from monitor.assets.bearing.state import BearingState, LevelState
from monitor.assets.common.order_tracking import NoSpeed, Shaft, ShaftPhase
from monitor.assets.common.segment import sample_rate_fault, speed_finding
from monitor.assets.common.sensor import SENSOR, sensor_finding
from monitor.kernels import spectra
from monitor.kernels.spectra import Signal
from monitor.model.charts import Chart
from monitor.model.findings import Finding, Report
from monitor.model.jsonable import Json
from monitor.model.life import RemainingLife
from monitor.model.readings import Reading

_NO_PULSE_READINGS = [Reading(quantity, None) for quantity in (declared.PULSE_RATE, declared.PEAK, declared.CARPET)]
_TREND_PAUSE_S = 8.0
_TREND_PAUSE_SHARE = 0.25
_TREND_SAMPLE_S, _TREND_SAMPLE_TURNS = 0.25, 5


class Bearing(Asset[BearingSettings, BearingState]):
    """With `snapshot_s`, all that is fed is one snapshot that represents this much running time."""

    settings_type = BearingSettings
    state_type = BearingState
    quantities = (*declared.QUANTITIES, *prognosis.QUANTITIES, *clearance.QUANTITIES)
    conditions = (*declared.CONDITIONS, *prognosis.CONDITIONS, *clearance.CONDITIONS, SENSOR)
    actions: ClassVar[Mapping[str, type[Settings]]] = clearance.ACTIONS

    def __init__(self, name: str, settings: BearingSettings, context: Context, snapshot_s: float | None = None) -> None:
        super().__init__(name, settings, context)
        self._snapshot_s = snapshot_s
        self._channel = context.channels[settings.channel]
        self._orders = settings.defect_orders
        self._prognosis = prognosis.Prognosis(settings.life, settings.metres_per_turn)
        self._clearance = clearance.Clearance(settings.clearance, settings.geometry, context, settings.metres_per_turn)
        self._shaft = Shaft.shared(settings, context)
        self._pulse_channel = PulseChannel(self._channel, settings.pulse_band_hz, context)
        self._runner = DiagnosisRunner(settings, self._shaft, self._gear_orders())
        self._segment: DiagnosisSegment | None = None
        self._charted: BearingAssessment | None = None
        self._pulses = 0
        self._trend: tuple[list[Reading], list[Finding]] = [], []
        self._trended_s = self._untrended_s = 0.0

    def _gear_orders(self) -> tuple[float, ...]:
        """The orders of the other parts on this sensor, such as a gear mesh."""
        others = self.context.settings.values()
        on_sensor = (other for other in others if any(need.channel == self._channel.name for need in other.needs()))
        return tuple(order for other in on_sensor for order in other.interfering_orders())

    @classmethod
    def for_recording(cls) -> type["Bearing"]:
        from monitor.assets.bearing.recorded import RecordedBearing

        return RecordedBearing

    @classmethod
    def recording_defaults(cls, channels: Sequence[str]) -> Json:
        """Every segment of a recording is diagnosed; a station skips most, to save CPU time."""
        return super().recording_defaults(channels) | {"diagnose_every_s": 0}

    def warm(self) -> None:
        self.context.shared((Bearing, "warm"), self._warm_kernels)
        self._shaft.warm()

    def _warm_kernels(self) -> None:
        PulseChannel.warm(self._channel)
        spectra.warm()

    def feed(self, block: Block) -> list[Report]:
        self._shaft.feed(block)
        self._clearance.feed(block)
        return self._take(block) if block.source == self._channel.source else []

    def finish(self) -> list[Report]:
        return self._take(None)

    def _take(self, block: Block | None) -> list[Report]:
        reports = []
        for window in self._pulse_channel.take(block):
            if len(window.samples):
                reports.append(self._window(window))
            elif self._close_segment(is_last=True):
                assessment, (readings, findings) = self._runner.assessment, self._trend
                readings, findings = readings + assessment.readings, findings + assessment.findings
                reports.append(
                    Report(window.start_s, window.end_s, readings, findings, unknown_reason=assessment.unknown_reason)
                )
            if window.last:
                self._runner.assessment = COLLECTING
        return reports

    def _window(self, window: PulseWindow) -> Report:
        phase = self._shaft.phase(window.start_s, window.end_s)
        fault = window.fault or self._rate_fault(window.rate_hz, phase)
        if isinstance(phase, NoSpeed):
            return self._unknown_report(window, fault, fault or phase.reason, phase)
        if fault:
            return self._unknown_report(window, fault, fault, phase)
        self._segment = self._segment or DiagnosisSegment(window)
        self._segment.add(window, phase)
        readings, findings = self._wear(window, phase.mean_hz)
        if window.last or self._segment.is_full:
            self._close_segment(window.last)
        if self._snapshot_s:
            readings, findings = self._trend
        assessment = self._runner.assessment
        readings = [
            *assessment.readings,
            *self._count(window),
            Reading(declared.SHAFT_SPEED, phase.mean_hz * 60),
            *readings,
        ]
        findings = [*assessment.findings, *findings, sensor_finding(None), speed_finding(phase)]
        return Report(window.start_s, window.end_s, readings, findings, unknown_reason=assessment.unknown_reason)

    def _unknown_report(
        self, window: PulseWindow, fault: str | None, reason: str, phase: ShaftPhase | NoSpeed
    ) -> Report:
        """What ran soundly up to this window is still examined, but can only show a fault."""
        findings = self._runner.assessment.findings if self._close_segment(is_last=False) else []
        findings = [finding for finding in findings if finding.state.is_fault]
        self._runner.assessment = COLLECTING
        speed_rpm = phase.mean_hz * 60 if isinstance(phase, ShaftPhase) else None
        readings = [
            *no_assessment(reason).readings,
            *_NO_PULSE_READINGS,
            Reading(declared.SHAFT_SPEED, speed_rpm),
            *self.totals(),
        ]
        return Report(
            window.start_s,
            window.end_s,
            readings,
            [*findings, sensor_finding(fault), speed_finding(phase)],
            unknown_reason=reason,
        )

    def _rate_fault(self, rate_hz: float, phase: ShaftPhase | NoSpeed) -> str | None:
        needed_hz = min_rate_hz(self._orders, phase.mean_hz if isinstance(phase, ShaftPhase) else 0.0)
        return sample_rate_fault(self._channel.name, rate_hz, needed_hz, "a bearing at this speed")

    def _count(self, window: PulseWindow) -> list[Reading]:
        if not window.measured_s:
            return [*_NO_PULSE_READINGS, Reading(declared.PULSES, self._pulses)]
        self._pulses += window.pulses
        return [
            Reading(declared.PULSE_RATE, window.pulses / window.measured_s),
            Reading(declared.PEAK, window.peak),
            Reading(declared.CARPET, window.carpet),
            Reading(declared.PULSES, self._pulses),
        ]

    def _wear(self, window: PulseWindow, shaft_hz: float) -> tuple[list[Reading], list[Finding]]:
        """The trend needs only a glance every few seconds. A snapshot is left to `_close_stretch`."""
        seconds = len(window.samples) / window.rate_hz
        self._untrended_s += seconds
        is_due = window.last or self._untrended_s >= min(_TREND_PAUSE_S, _TREND_PAUSE_SHARE * self._trended_s)
        if is_due and self._snapshot_s is None:
            excerpt = window.samples[: round(max(_TREND_SAMPLE_S, _TREND_SAMPLE_TURNS / shaft_hz) * window.rate_hz)]
            self._follow_trend(excerpt, window.rate_hz, shaft_hz, self._untrended_s)
        if self.settings.clearance is None:
            return self._trend
        samples = window.samples.astype(np.float64)
        readings, findings = self._clearance.observe(samples, window.rate_hz, shaft_hz, seconds, window.end_s)
        return self._trend[0] + readings, self._trend[1] + findings

    def _follow_trend(self, samples: Signal, rate_hz: float, shaft_hz: float, running_s: float) -> None:
        load_n = self._clearance.load_n
        self._trend = self._prognosis.observe(samples.astype(np.float64), rate_hz, shaft_hz, running_s, load_n)
        self._trended_s, self._untrended_s = self._trended_s + running_s, 0.0

    def _close_segment(self, is_last: bool) -> bool:
        """Says whether it gave a new verdict."""
        segment, self._segment = self._segment, None
        is_new = segment is not None and self._diagnose(segment)
        is_new |= is_last and self._runner.conclude()
        if is_new and self._runner.assessment.diagnosis:
            self._charted = self._runner.assessment
        return is_new

    def _diagnose(self, segment: DiagnosisSegment) -> bool:
        snapshot_s = None if self._trended_s else self._snapshot_s
        if snapshot_s:
            self._follow_trend(segment.signal(), segment.rate_hz, segment.shaft_hz, snapshot_s)
        return self._runner.take(segment, snapshot_s)

    def totals(self) -> list[Reading]:
        return [Reading(declared.PULSES, self._pulses), *self._prognosis.totals()]

    def remaining_life(self, open_alerts: Collection[str] = ()) -> RemainingLife:
        has_defect = any(condition.code in open_alerts for condition in declared.DEFECTS.values())
        return self._clearance.remaining_life(self._prognosis.remaining_life(has_defect))

    def charts(self) -> list[Chart]:
        assessment = self._charted
        charts = [*self._prognosis.charts(), *self._clearance.charts()]
        if assessment and assessment.diagnosis:
            charts.insert(0, spectrum_chart(assessment.diagnosis, assessment.named, self._orders))
        return charts

    def act(self, action: str, arguments: Settings) -> str:
        return self._clearance.take_reference(arguments) if action == "reference" else super().act(action, arguments)

    def get_state(self) -> BearingState:
        parts = dict(self._prognosis.get_state()) | dict(self._clearance.get_state())
        return BearingState(pulses=self._pulses, level=self._runner.level.state, **parts)

    def set_state(self, state: BearingState) -> None:
        self._pulses = state.pulses
        self._runner.level.state = state.level
        self._prognosis.set_state(state)
        self._clearance.set_state(state)
        self._trend, self._untrended_s = ([], []), 0.0

    def adapt(self, changes: Sequence[Change]) -> str | None:
        if any(change.key in SENSOR_KEYS for change in changes):
            self._runner.level.state = LevelState()
        return "; ".join(filter(None, [self._prognosis.adapt(changes), self._clearance.adapt(changes)])) or None
