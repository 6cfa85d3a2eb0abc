"""Examines stretches of running, and keeps the verdict that stands."""

from typing import NamedTuple

from monitor.assets.bearing import declarations as said
from monitor.assets.bearing.diagnosis.candidates import (
    FEWEST_TURNS,
    PARTS,
    DefectCandidate,
    Diagnosis,
    FaultOrders,
    PreprocessedSignal,
    diagnose,
)
from monitor.assets.bearing.diagnosis.classifier import DefectClassifier
from monitor.assets.bearing.diagnosis.interference import InterferenceFilter
from monitor.assets.bearing.diagnosis.level import SHORTEST_S, Level, broadband_level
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
    """`diagnosis` is None where the stretch gave a level only, and `unknown` then says why."""

    readings: list[Reading]
    findings: list[Finding]
    shaft_hz: float = 0.0
    level_m_s2: float | None = None
    diagnosis: Diagnosis | None = None
    named: DefectCandidate | None = None
    flat: DefectCandidate | None = None
    unknown_reason: str | None = None


def no_verdict(reason: str) -> BearingAssessment:
    readings = [Reading(said.LEVEL, None), *(Reading(said.STRENGTH, None, part, 1.0) for part in PARTS)]
    return BearingAssessment(readings, [], unknown_reason=reason)


GATHERING = no_verdict("gathering turns for a diagnosis")


class DiagnosisRunner:
    def __init__(self, settings: BearingSettings, shaft: Shaft, gears: tuple[float, ...]) -> None:
        """`gears` are the orders at which a gearbox on the same sensor may strike."""
        tolerance = _COUNTED_TOLERANCE if settings.tacho else _STATED_TOLERANCE
        wheel = None if gears else 1 / settings.turns_per_wheel_turn
        self._sought = FaultOrders(settings.defect_orders, tolerance, wheel, gears)
        self._shaft = shaft
        self._schedule = Schedule(settings.diagnose_every_s)
        self._judge = DefectClassifier()
        self._fixed = InterferenceFilter()
        self.level = Level(settings.level_warning_m_s2)
        self.standing = GATHERING
        self._diagnoses = 0
        self._judged_s = 0.0
        self._is_undecided = False

    def take(self, stretch: DiagnosisSegment, stands_for_s: float | None = None) -> bool:
        """Says whether it gave a new verdict. `stands_for_s` is the running time behind a snapshot."""
        is_due = self._schedule.is_due(stretch, self._judge.suspicious) or self._is_undecided
        if self.standing.diagnosis:
            # A short end would only outvote the better stretch before it.
            is_short = stretch.duration_s < 0.4 * self._judged_s or stretch.turns < FEWEST_TURNS
            if not is_due or (is_short and not stretch.is_full):
                return False
        self.standing = self._examine(stretch, stands_for_s)
        self._schedule.done(stretch)
        return True

    def conclude(self) -> bool:
        """The stream ends. If it had room for only one diagnosis, that must do alone. Says whether it now does."""
        found = self.standing.diagnosis
        if found is None or self._diagnoses > 1 or not self._judge.undecided:
            return False
        findings = [*self._judge.findings(found, self.standing.shaft_hz), self.standing.findings[-1]]
        self.standing = self.standing._replace(findings=findings, named=self._judge.named)
        return True

    def _examine(self, stretch: DiagnosisSegment, stands_for_s: float | None) -> BearingAssessment:
        shaft_hz = stretch.shaft_hz
        track = self._shaft.phase(stretch.start_s, stretch.start_s + stretch.duration_s)
        if isinstance(track, NoSpeed):
            return no_verdict(track.reason)
        too_short = no_verdict(
            f"too short to name a defect: the shaft made {stretch.turns:.1f} turns in {stretch.duration_s:.2g} s"
            f" without a break, and {FEWEST_TURNS} turns and {SHORTEST_S} s are needed"
        )
        if stretch.duration_s < SHORTEST_S:
            return too_short
        cleaned = PreprocessedSignal(stretch.signal(), stretch.rate_hz, self._sought.orders, shaft_hz)
        level_m_s2 = broadband_level(cleaned.signal, stretch.rate_hz)
        if self.level.is_hushed(level_m_s2, shaft_hz):
            return no_verdict("it is far quieter than usual: the shaft is at rest, or the sensor has come loose")
        seconds = _SNAPSHOT_WEIGHT_S if stands_for_s else stretch.duration_s
        rough = self.level.judge(level_m_s2, shaft_hz, seconds, stands_for_s or self._schedule.waited_s)
        level = Reading(said.LEVEL, level_m_s2, limit=rough.limit)
        if stretch.turns < FEWEST_TURNS:
            return too_short._replace(
                readings=[level, *too_short.readings[1:]], findings=[rough], level_m_s2=level_m_s2
            )
        found = diagnose(cleaned, track, self._sought, self._fixed)
        findings = [*self._judge.findings(found, shaft_hz), rough]
        self._is_undecided = self._judge.undecided or rough.state is State.UNKNOWN
        self._diagnoses, self._judged_s = self._diagnoses + 1, stretch.duration_s
        readings = [level, *(Reading(said.STRENGTH, found.strength(part), part, 1.0) for part in PARTS)]
        return BearingAssessment(readings, findings, shaft_hz, level_m_s2, found, self._judge.named, self._judge.flat)
