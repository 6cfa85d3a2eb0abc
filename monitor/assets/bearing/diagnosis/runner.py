"""Examines segments of running, and keeps the verdict that stands."""

from typing import NamedTuple

from monitor.assets.bearing import declarations as declared
from monitor.assets.bearing.diagnosis.candidates import (
    MIN_TURNS,
    PARTS,
    DefectCandidate,
    Diagnosis,
    FaultOrders,
    PreprocessedSignal,
    diagnose,
)
from monitor.assets.bearing.diagnosis.classifier import DefectClassifier
from monitor.assets.bearing.diagnosis.interference import InterferenceFilter
from monitor.assets.bearing.diagnosis.level import MIN_LEVEL_S, Level, broadband_level
from monitor.assets.bearing.diagnosis.schedule import Schedule
from monitor.assets.bearing.diagnosis.segment import DiagnosisSegment
from monitor.assets.bearing.settings import BearingSettings
from monitor.assets.common.order_tracking import NoSpeed, Shaft
from monitor.model.findings import Finding, State
from monitor.model.readings import Reading

# Slip alone, and slip with a stated speed or a wheel's diameter that is a few percent off.
_COUNTED_TOLERANCE, _STATED_TOLERANCE = 0.03, 0.05
# A snapshot stands for a long time, yet its level may be that of a passing moment. Two in a row are believed.
_SNAPSHOT_WEIGHT_S = 60.0


class BearingAssessment(NamedTuple):
    """`diagnosis` is None where the segment gave a level only, and `unknown` then says why."""

    readings: list[Reading]
    findings: list[Finding]
    shaft_hz: float = 0.0
    level_m_s2: float | None = None
    diagnosis: Diagnosis | None = None
    named: DefectCandidate | None = None
    flat: DefectCandidate | None = None
    unknown_reason: str | None = None


def no_assessment(reason: str) -> BearingAssessment:
    readings = [Reading(declared.LEVEL, None), *(Reading(declared.STRENGTH, None, part, 1.0) for part in PARTS)]
    return BearingAssessment(readings, [], unknown_reason=reason)


COLLECTING = no_assessment("collecting turns for a diagnosis")


class DiagnosisRunner:
    def __init__(self, settings: BearingSettings, shaft: Shaft, gears: tuple[float, ...]) -> None:
        """`gears` are the orders at which a gearbox on the same sensor may strike."""
        tolerance = _COUNTED_TOLERANCE if settings.tacho else _STATED_TOLERANCE
        wheel = None if gears else 1 / settings.turns_per_wheel_turn
        self._fault_orders = FaultOrders(settings.defect_orders, tolerance, wheel, gears)
        self._shaft = shaft
        self._schedule = Schedule(settings.diagnose_every_s)
        self._classifier = DefectClassifier()
        self._interference = InterferenceFilter()
        self.level = Level(settings.level_warning_m_s2)
        self.assessment = COLLECTING
        self._diagnoses = 0
        self._diagnosed_s = 0.0
        self._is_undecided = False

    def take(self, segment: DiagnosisSegment, stands_for_s: float | None = None) -> bool:
        """Says whether it gave a new verdict. `stands_for_s` is the running time behind a snapshot."""
        is_due = self._schedule.is_due(segment, self._classifier.suspicious) or self._is_undecided
        if self.assessment.diagnosis:
            # A short end would only outvote the better segment before it.
            is_short = segment.duration_s < 0.4 * self._diagnosed_s or segment.turns < MIN_TURNS
            if not is_due or (is_short and not segment.is_full):
                return False
        self.assessment = self._diagnose(segment, stands_for_s)
        self._schedule.done(segment)
        return True

    def conclude(self) -> bool:
        """The stream ends. If it had room for only one diagnosis, that must do alone. Says whether it now does."""
        found = self.assessment.diagnosis
        if found is None or self._diagnoses > 1 or not self._classifier.undecided:
            return False
        findings = [*self._classifier.findings(found, self.assessment.shaft_hz), self.assessment.findings[-1]]
        self.assessment = self.assessment._replace(findings=findings, named=self._classifier.named)
        return True

    def _diagnose(self, segment: DiagnosisSegment, stands_for_s: float | None) -> BearingAssessment:
        shaft_hz = segment.shaft_hz
        phase = self._shaft.phase(segment.start_s, segment.start_s + segment.duration_s)
        if isinstance(phase, NoSpeed):
            return no_assessment(phase.reason)
        too_short = no_assessment(
            f"too short to name a defect: the shaft made {segment.turns:.1f} turns in {segment.duration_s:.2g} s"
            f" without a break, and {MIN_TURNS} turns and {MIN_LEVEL_S} s are needed"
        )
        if segment.duration_s < MIN_LEVEL_S:
            return too_short
        preprocessed = PreprocessedSignal(segment.signal(), segment.rate_hz, self._fault_orders.orders, shaft_hz)
        level_m_s2 = broadband_level(preprocessed.signal, segment.rate_hz)
        if self.level.is_too_quiet(level_m_s2, shaft_hz):
            return no_assessment("it is far quieter than usual: the shaft is at rest, or the sensor has come loose")
        seconds = _SNAPSHOT_WEIGHT_S if stands_for_s else segment.duration_s
        rough = self.level.judge(level_m_s2, shaft_hz, seconds, stands_for_s or self._schedule.waited_s)
        level = Reading(declared.LEVEL, level_m_s2, limit=rough.limit)
        if segment.turns < MIN_TURNS:
            return too_short._replace(
                readings=[level, *too_short.readings[1:]], findings=[rough], level_m_s2=level_m_s2
            )
        found = diagnose(preprocessed, phase, self._fault_orders, self._interference)
        findings = [*self._classifier.findings(found, shaft_hz), rough]
        self._is_undecided = self._classifier.undecided or rough.state is State.UNKNOWN
        self._diagnoses, self._diagnosed_s = self._diagnoses + 1, segment.duration_s
        readings = [level, *(Reading(declared.STRENGTH, found.strength(part), part, 1.0) for part in PARTS)]
        return BearingAssessment(
            readings, findings, shaft_hz, level_m_s2, found, self._classifier.named, self._classifier.flat
        )
