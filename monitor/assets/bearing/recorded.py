"""The bearing as `analyze` runs it on a recording, with a summary at the end."""

from monitor.assets.base import Context
from monitor.assets.bearing.asset import Bearing
from monitor.assets.bearing.diagnosis.lines import PARTS
from monitor.assets.bearing.prognosis.estimator import DEGRADATION
from monitor.assets.bearing.settings import BearingSettings
from monitor.assets.common.filter_bank import PulseWindow
from monitor.assets.common.order_tracking import NoSpeed, ShaftPhase
from monitor.assets.common.vibration_statistics import VibrationStatistics
from monitor.assets.common.wheel_flat import WHEEL_FLAT
from monitor.model.findings import Finding, Report, State, worst
from monitor.model.jsonable import Json
from monitor.model.readings import Reading

_NOTED_CORRECTION = 0.01


class RecordedBearing(Bearing):
    """Also keeps the worst state, the greatest strengths, the measured speed and the pulse statistics."""

    def __init__(self, name: str, settings: BearingSettings, context: Context, snapshot_s: float | None = None) -> None:
        super().__init__(name, settings, context, snapshot_s)
        self._strengths: dict[str, float] = {}
        self._speeds, self._speed_sum_hz = 0, 0.0
        self._is_doubtful = False
        self._state = State.OK
        self._is_assessed = False
        self._unknown_reason: str | None = None
        self._flat: Json | None = None
        self._level_m_s2: float | None = None
        self._statistics = self._counted = VibrationStatistics()
        self._recorded_pulses = 0
        self._measured_s = self._peak = self._carpet_s = 0.0

    def _count(self, window: PulseWindow) -> list[Reading]:
        if window.measured_s:
            self._recorded_pulses += window.pulses
            self._measured_s += window.measured_s
            self._peak = max(self._peak, window.peak)
            self._carpet_s += window.carpet * window.measured_s
        return super()._count(window)

    def _unknown_report(
        self, window: PulseWindow, fault: str | None, reason: str, phase: ShaftPhase | NoSpeed
    ) -> Report:
        report = super()._unknown_report(window, fault, reason, phase)
        self._unknown_reason = self._unknown_reason or reason
        return self._noted(report)

    def _report(self, start_s: float, end_s: float, readings: list[Reading], findings: list[Finding]) -> Report:
        return self._noted(super()._report(start_s, end_s, readings, findings))

    def _noted(self, report: Report) -> Report:
        """Keep the worst state. A wheel flat is not a fault of the bearing."""
        own = [each for each in report.findings if each.condition is not WHEEL_FLAT]
        self._state = worst([self._state, Report(0.0, 0.0, findings=own).state])
        return report

    def _on_assessment(self) -> None:
        runner, trend = self._runner, self._trend[1]
        assessment = runner.assessment
        if runner.classifier.named or not (self._charted and self._charted[1]):
            super()._on_assessment()
        if self._snapshot_s:
            self._is_assessed |= any(each.condition is DEGRADATION and each.state is State.OK for each in trend)
        if assessment.level_m_s2 is not None:
            self._level_m_s2 = max(self._level_m_s2 or 0.0, assessment.level_m_s2)
            if runner.statistics is not self._counted:
                self._statistics, self._counted = self._statistics + runner.statistics, runner.statistics
        if (flat := assessment.findings.get("wheel")) and flat.state.is_fault:
            self._flat = dict(flat.evidence)
        if assessment.features:
            self._is_assessed = True
            self._is_doubtful = runner.classifier.is_doubtful
            self._strengths = {part: max(runner.strength(part), self._strengths.get(part, 0.0)) for part in PARTS}
            if assessment.is_measured:
                self._speed_sum_hz, self._speeds = self._speed_sum_hz + assessment.shaft_hz, self._speeds + 1
        if not assessment.features or self._is_doubtful:
            self._unknown_reason = (
                assessment.unknown_reason if self._is_doubtful else self._unknown_reason or assessment.unknown_reason
            )

    def summary(self) -> Json:
        is_known = self._state.is_fault or (self._is_assessed and not self._is_doubtful)
        state, speed = self._state if is_known else State.UNKNOWN, self._runner.speed
        defects = sorted(self._runner.classifier.defects.items(), key=lambda item: -item[1].strength)
        notes = self.settings.warnings()
        if abs(speed.factor - 1) > _NOTED_CORRECTION:
            diameter = f"; the wheel's diameter is {speed.wheel_diameter_mm:.0f} mm" if speed.wheel_diameter_mm else ""
            notes.append(f"the measured speed differs from the stated one by {speed.factor - 1:+.1%}{diameter}")
        if self._unknown_reason and state is not State.UNKNOWN:
            notes.append(f"not everything could be evaluated: {self._unknown_reason}")
        if self._flat:
            notes.append(f"wheel flat: a strong impact once a turn, not from the bearing. {WHEEL_FLAT.advice}")
        seconds = self._measured_s
        return {
            "state": state,
            "reason": self._unknown_reason if state is State.UNKNOWN else None,
            "defect": defects[0][0] if defects else None,
            "defects": [part for part, _ in defects],
            "evidence": defects[0][1].evidence if defects else None,
            "strengths": {part: round(strength, 2) for part, strength in self._strengths.items()} or None,
            "shaft_rpm": 60 * self._speed_sum_hz / self._speeds if self._speeds else None,
            "wheel_diameter_mm": speed.wheel_diameter_mm,
            "wheel_flat": self._flat,
            "level_m_s2": self._level_m_s2,
            **self._statistics.figures(),
            "pulses": {
                "count": self._recorded_pulses if seconds else None,
                "rate_hz": self._recorded_pulses / seconds if seconds else None,
                "peak_m_s2": self._peak if seconds else None,
                "carpet_m_s2": self._carpet_s / seconds if seconds else None,
            },
            "notes": notes,
        }
