"""The bearing as `analyze` runs it on a recording, with a summary at the end."""

from monitor.assets.base import Context
from monitor.assets.bearing.asset import Bearing
from monitor.assets.bearing.declarations import WHEEL_FLAT
from monitor.assets.bearing.diagnosis.candidates import PARTS
from monitor.assets.bearing.diagnosis.classifier import evidence
from monitor.assets.bearing.diagnosis.runner import BearingAssessment
from monitor.assets.bearing.prognosis.estimator import DEGRADATION
from monitor.assets.bearing.pulses.filter_bank import PulseWindow
from monitor.assets.bearing.settings import BearingSettings
from monitor.assets.common.order_tracking import NoSpeed, ShaftPhase
from monitor.model.findings import Finding, Report, State, worst
from monitor.model.jsonable import Json
from monitor.model.readings import Reading


class RecordedBearing(Bearing):
    """Also keeps the worst state, the diagnosis with the strongest lines, and the pulse statistics."""

    def __init__(self, name: str, settings: BearingSettings, context: Context, snapshot_s: float | None = None) -> None:
        super().__init__(name, settings, context, snapshot_s)
        self._worst: BearingAssessment | None = None
        self._state = State.OK
        self._is_assessed = False
        self._unknown_reason: str | None = None
        self._flat: Json | None = None
        self._level_m_s2: float | None = None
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
        return report

    def _wear(self, window: PulseWindow, shaft_hz: float) -> tuple[list[Reading], list[Finding]]:
        readings, findings = super()._wear(window, shaft_hz)
        self._add_findings(findings)
        return readings, findings

    def _add_findings(self, findings: list[Finding]) -> None:
        """A wheel flat is not a fault of the bearing."""
        faults = [each.state for each in findings if each.state.is_fault and each.condition is not WHEEL_FLAT]
        self._state = worst([self._state, *faults])

    def _close_segment(self, is_last: bool) -> bool:
        if not super()._close_segment(is_last):
            return False
        assessment, trend = self._runner.assessment, self._trend[1]
        self._add_findings([*assessment.findings, *trend])
        if self._snapshot_s:
            self._is_assessed |= any(each.condition is DEGRADATION and each.state is State.OK for each in trend)
        if assessment.level_m_s2 is not None:
            self._level_m_s2 = max(self._level_m_s2 or 0.0, assessment.level_m_s2)
        if assessment.flat:
            self._flat = evidence(assessment.flat, assessment.shaft_hz)
        if assessment.diagnosis:
            self._is_assessed = True
            self._worst = self._charted = max(self._worst or assessment, assessment, key=_severity_key)
        else:
            self._unknown_reason = self._unknown_reason or assessment.unknown_reason
        return True

    def summary(self) -> Json:
        state = self._state if self._is_assessed or self._state.is_fault else State.UNKNOWN
        found = self._worst and self._worst.diagnosis
        named = self._worst and self._worst.named
        notes = []
        if self._unknown_reason and state is not State.UNKNOWN:
            notes.append(f"not everything could be evaluated: {self._unknown_reason}")
        if self._flat:
            notes.append(f"wheel flat: a strong impact once a turn, not from the bearing. {WHEEL_FLAT.advice}")
        seconds = self._measured_s
        return {
            "state": state,
            "reason": self._unknown_reason if state is State.UNKNOWN else None,
            "defect": named.part if named else None,
            "evidence": evidence(named, self._worst.shaft_hz) if self._worst and named else None,
            "strengths": {part: round(found.strength(part), 2) for part in PARTS} if found else None,
            "wheel_flat": self._flat,
            "level_m_s2": self._level_m_s2,
            "pulses": {
                "count": self._recorded_pulses if seconds else None,
                "rate_hz": self._recorded_pulses / seconds if seconds else None,
                "peak_m_s2": self._peak if seconds else None,
                "carpet_m_s2": self._carpet_s / seconds if seconds else None,
            },
            "notes": notes,
        }


def _severity_key(assessment: BearingAssessment) -> tuple[bool, float]:
    assert assessment.diagnosis is not None
    return assessment.named is not None, max(map(assessment.diagnosis.strength, PARTS))
