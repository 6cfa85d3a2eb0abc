"""Runs the diagnosis on the segments that are due, and keeps the current assessment.

segment ─► shaft angle ─► features ─► evidence over distance ─► findings
             (speed)     (features)        (evidence)         (classifier)
"""

import math
from typing import NamedTuple

from monitor.assets.base import Context
from monitor.assets.bearing import declarations as declared
from monitor.assets.bearing.diagnosis.classifier import DefectClassifier
from monitor.assets.bearing.diagnosis.evidence import Criteria, Evidence
from monitor.assets.bearing.diagnosis.features import MIN_TURNS, Features, extract
from monitor.assets.bearing.diagnosis.interference import InterferenceFilter
from monitor.assets.bearing.diagnosis.level import MIN_LEVEL_S, Level, broadband_level
from monitor.assets.bearing.diagnosis.lines import PARTS, impact_orders
from monitor.assets.bearing.diagnosis.mounting import MountingCheck, SpectrumShape
from monitor.assets.bearing.diagnosis.neighbours import Neighbours
from monitor.assets.bearing.diagnosis.schedule import Schedule
from monitor.assets.bearing.diagnosis.segment import DiagnosisSegment
from monitor.assets.bearing.diagnosis.spectra import PreprocessedSignal
from monitor.assets.bearing.diagnosis.speed import MeasuredPhase, SpeedMeter
from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.assets.bearing.settings import BearingSettings
from monitor.assets.bearing.state import DiagnosisState, TrackedLine
from monitor.assets.common.order_tracking import NoSpeed, Shaft
from monitor.assets.common.vibration_statistics import VibrationStatistics
from monitor.model.findings import Finding, State
from monitor.model.jsonable import Json
from monitor.model.readings import Reading

_SNAPSHOT_WEIGHT_S = 60.0  # a snapshot can catch a passing rise of the level, so it takes two in a row
_USUAL_WHEEL_M = 0.92 * math.pi  # a turn's distance, if the config gives no diameter
_NO_STATISTICS = [Reading(quantity, None) for quantity in declared.STATISTICS]
_MASKED = "the noise of a brake or of the track hides the bearing"


class BearingAssessment(NamedTuple):
    """The result of a diagnosis. If the segment gave none, `features` is None and `unknown_reason` says why.

    Attributes:
        findings: by fault, and the level's under `level`.
        shaft_hz: the rate that was used; `is_measured` if the signal or a tachometer gave it.
    """

    findings: dict[str, Finding]
    unknown_reason: str | None = None
    sensor_fault: str | None = None
    shaft_hz: float = 0.0
    is_measured: bool = False
    level_m_s2: float | None = None
    features: Features | None = None


COLLECTING = BearingAssessment({}, "collecting turns for a diagnosis")


class DiagnosisRunner:
    """Connects the steps of the diagnosis for one bearing.

    Attributes:
        shaft_hz: the shaft's present rate, which the asset sets for each window.
        is_rolling: the signal has had a wheel's rolling noise, so its broadband level says little about the bearing.
        is_masked: a brake's or the track's noise covered the last segment.
    """

    def __init__(self, name: str, settings: BearingSettings, context: Context, gears: tuple[float, ...]) -> None:
        """`gears` are the orders of a gearbox on the same sensor."""
        self._name, self._settings, self._gears = name, settings, gears
        self._shaft = Shaft.shared(settings, context)
        self._schedule = Schedule(settings.diagnose_every_s, context.channels[settings.channel].source, context)
        self._interference = InterferenceFilter()
        self._mounting = MountingCheck(settings.channel)
        self._neighbours = context.shared(Neighbours, Neighbours)
        self._neighbours.join(name, lambda: (self.shaft_hz, self.evidence.lines))
        self.speed = SpeedMeter(settings)
        self.level = Level(settings.level_warning_m_s2, "level_warning_m_s2" in settings.model_fields_set)
        self.evidence = Evidence()
        self.classifier = DefectClassifier(settings.alarm_depth)
        self.assessment = COLLECTING
        self.statistics = VibrationStatistics()
        self._statistics_readings: list[Reading] = []
        self._readings: tuple[BearingAssessment, list[Reading]] = COLLECTING, []
        self.shaft_hz = self._diagnosed_s = 0.0
        self.is_rolling = self.is_masked = self._is_urgent = self._was_loose = self._was_known = False
        self._criteria = self._criteria_for(1.0)
        self._last_complete = self._last = COLLECTING

    def take(self, segment: DiagnosisSegment, snapshot_s: float | None = None) -> bool:
        """Returns whether the segment was diagnosed. `snapshot_s` is the running time that a snapshot represents."""
        is_due = self._schedule.is_due(segment, self._is_urgent)
        if self.assessment is not COLLECTING:
            # A short segment at the end of a run is less reliable than the one before it.
            is_short = segment.duration_s < 0.4 * self._diagnosed_s or segment.turns < MIN_TURNS
            if not is_due or (is_short and not segment.is_full and self.assessment.features):
                return False
        self._is_urgent, was_pending = False, self.classifier.is_pending
        self.assessment = self._last = self._diagnose(segment, snapshot_s)
        self._schedule.done(segment, self.classifier.is_pending and not was_pending)
        return True

    def conclude(self) -> bool:
        """The stream ends, so the evidence must do as it is. Returns whether that changed the assessment."""
        last = self._last_complete
        if not last.features:
            return False
        named, findings = list(self.classifier.named), self._findings(last.shaft_hz, at_end=True)
        if self.classifier.named == named:
            return False
        reason = self._doubt() if self._last.features else self._last.unknown_reason
        self.assessment = last._replace(findings=last.findings | findings, unknown_reason=reason)
        return True

    def readings(self) -> list[Reading]:
        """They change only with the assessment."""
        if self._readings[0] is not self.assessment or self.assessment is COLLECTING:
            self._readings = self.assessment, self._new_readings()
        return self._readings[1]

    def _new_readings(self) -> list[Reading]:
        found, level = self.assessment, self.assessment.findings.get("level")
        known = found.features is not None
        return [
            Reading(declared.LEVEL, found.level_m_s2, limit=level.limit if level else None),
            *(Reading(declared.STRENGTH, self.strength(part) if known else None, part, 1.0) for part in PARTS),
            *(_NO_STATISTICS if found.level_m_s2 is None else self._statistics_readings),
            Reading(declared.WHEEL_DIAMETER, self.speed.wheel_diameter_mm),
        ]

    def strength(self, part: str) -> float:
        line = self.evidence.lines.get(part)
        return 0.0 if line is None or self._is_foreign(line) else self.evidence.strength(part, self._criteria)

    def _diagnose(self, segment: DiagnosisSegment, snapshot_s: float | None) -> BearingAssessment:
        orders, end_s = self._settings.defect_orders, segment.start_s + segment.duration_s
        too_short = BearingAssessment(
            {},
            f"too short to name a defect: the shaft made {segment.turns:.1f} turns in {segment.duration_s:.2g} s"
            f" without a break, and {MIN_TURNS} turns and {MIN_LEVEL_S} s are needed",
        )
        if segment.duration_s < MIN_LEVEL_S:
            return too_short
        stated = self._shaft.phase(segment.start_s, end_s)
        if isinstance(stated, NoSpeed) and not self._settings.can_find_speed:
            self._is_urgent = True
            return BearingAssessment({}, stated.reason)
        defect_hz = max(impact_orders(orders).values()) * segment.shaft_hz
        samples = segment.signal()
        self.statistics = VibrationStatistics.of(samples, segment.rate_hz)
        figures = self.statistics.figures()
        self._statistics_readings = [Reading(quantity, figures[quantity.name]) for quantity in declared.STATISTICS]
        signal = PreprocessedSignal(samples, segment.rate_hz, orders.outer * segment.shaft_hz, defect_hz)
        shape = SpectrumShape(signal.spectrum, segment.rate_hz, self._settings.speed_channel is not None)
        if isinstance(stated, NoSpeed):
            measured = self.speed.find(signal.spectrum.low, segment.start_s, end_s)
            if measured is None:
                self._is_urgent = shape.is_rolling
                return BearingAssessment({}, f"{stated.reason}, and the signal shows no steady wheel rate")
        elif segment.turns < MIN_TURNS:
            measured = MeasuredPhase(stated, False, False)
        else:
            measured = self.speed.measure(signal, stated, shape.is_rolling)
        shaft_hz = self.shaft_hz = measured.phase.mean_hz
        level_m_s2 = broadband_level(signal.signal, segment.rate_hz)
        if fault := self._check_sensor(shape, shaft_hz, level_m_s2, signal):
            return fault
        self.is_rolling |= shape.is_rolling
        seconds = _SNAPSHOT_WEIGHT_S if snapshot_s else segment.duration_s
        can_learn = not (self.classifier.defects or self.classifier.is_doubtful)
        learned_s = (snapshot_s or self._schedule.waited_s) if can_learn else 0.0
        level = self.level.evaluate(level_m_s2, shaft_hz, seconds, learned_s, self.is_rolling)
        if measured.phase.total_turns < MIN_TURNS:
            self._is_urgent = True
            return too_short._replace(findings={"level": level}, level_m_s2=level_m_s2)

        wheel_order = None if self._gears else 1 / self._settings.turns_per_wheel_turn
        fault_orders = self.speed.fault_orders(measured, self._gears, self.is_rolling)
        features = extract(signal, measured.phase, fault_orders, self._interference, wheel_order, self.is_rolling)
        self._add_evidence(features, measured, self._schedule.waited_s - segment.duration_s, bool(snapshot_s))
        was_pending, findings = self.classifier.is_pending, self._findings(shaft_hz)
        is_masked = self.is_masked = self.is_rolling and self._mounting.is_masked(shape, shaft_hz)
        hidden = set(findings) if is_masked else features.masked_parts
        findings = {fault: each for fault, each in findings.items() if each.state.is_fault or fault not in hidden}
        if not self.classifier.defects:
            self._mounting.learn(shape, shaft_hz)
        # A ball's spall can leave the load path for a few seconds, so a line that vanishes gets one more segment.
        has_vanished = was_pending and not self.classifier.named
        self._is_urgent = self.classifier.is_pending or has_vanished or level.state is State.UNKNOWN
        self._diagnosed_s = segment.duration_s
        reason = self._doubt() or (_MASKED if is_masked and not self.classifier.named else None)
        self._last_complete = BearingAssessment(
            findings | {"level": level}, reason, None, shaft_hz, measured.is_known, level_m_s2, features
        )
        return self._last_complete

    def _check_sensor(
        self, shape: SpectrumShape, shaft_hz: float, level_m_s2: float, signal: PreprocessedSignal
    ) -> BearingAssessment | None:
        settings = self._settings
        dead = self._mounting.dead(shape, 3.6 * shaft_hz * (settings.metres_per_turn or 0.0))
        if dead and signal.crest(shaft_hz) > THRESHOLDS.impacts_crest:
            dead = None  # impacts show that it is alive, perhaps with a wrong scale
        if dead and settings.rpm is None:
            return BearingAssessment({}, dead, dead)
        loose = self._mounting.loose(shape, shaft_hz)
        was_loose, self._was_loose = self._was_loose, bool(loose)
        if loose and not dead:
            self._is_urgent = not was_loose
            return BearingAssessment({}, loose, loose if was_loose else None)
        # A constant `rpm` says nothing of a stop.
        if dead or (not self.is_rolling and self.level.is_too_quiet(level_m_s2, shaft_hz)):
            return BearingAssessment(
                {}, "it is far quieter than a running bearing: the shaft is at rest, or the sensor is dead or loose"
            )
        return None

    def _add_evidence(self, features: Features, measured: MeasuredPhase, skipped_s: float, is_snapshot: bool) -> None:
        if measured.is_known and not self._was_known and self.assessment.features:
            # The lines so far were at orders of the stated speed, and may have been given to the wrong parts.
            self.evidence = Evidence()
        self._was_known = measured.is_known
        turns = measured.phase.total_turns
        self._criteria = self._criteria_for(turns)
        weight = 0.6 * self._criteria.weak_turns if is_snapshot else turns
        shaft_hz = measured.phase.mean_hz
        self.evidence.add(features, weight, skipped_s * shaft_hz, shaft_hz, self._criteria, measured.is_exact)

    def _criteria_for(self, segment_turns: float) -> Criteria:
        settings = self._settings
        depth = settings.warning_depth or (
            THRESHOLDS.rolling_warning_depth if self.is_rolling else THRESHOLDS.warning_depth
        )
        if not (self.is_rolling or settings.metres_per_turn):
            turns = (THRESHOLDS.rig_confirm_segments - 0.5) * segment_turns
            return Criteria(depth, turns, turns, False)
        metres = settings.metres_per_turn or _USUAL_WHEEL_M / settings.turns_per_wheel_turn
        weak_m = THRESHOLDS.weak_confirm_m if self.is_rolling else THRESHOLDS.confirm_m
        return Criteria(depth, THRESHOLDS.confirm_m / metres, weak_m / metres, True)

    def _findings(self, shaft_hz: float, at_end: bool = False) -> dict[str, Finding]:
        return self.classifier.findings(self.evidence, self._criteria, shaft_hz, self._is_foreign, at_end)

    def _is_foreign(self, line: TrackedLine) -> bool:
        is_fixed = self._interference.is_fixed(line.order * self.shaft_hz)
        return is_fixed or self._neighbours.owner(self._name, line, self.shaft_hz) is not None

    def learned(self) -> Json:
        """What this bearing has learned about whose lines are whose. See `inspection`."""
        owners = (
            (line, self._neighbours.owner(self._name, line, self.shaft_hz)) for line in self.evidence.lines.values()
        )
        return {
            "gears": list(self._gears),
            "fixed_lines_hz": list(self._interference.fixed_hz),
            "is_rolling": self.is_rolling,
            "is_speed_known": self.speed.correction is not None,
            "neighbours": [[line.order, owner] for line, owner in owners if owner and line.order],
        }

    def _doubt(self) -> str | None:
        return (
            "strong impacts have begun, and more running must show their cause" if self.classifier.is_doubtful else None
        )

    def dismiss(self, part: str) -> None:
        """Forget a defect and its evidence. It is named again if new evidence confirms it."""
        self.classifier.defects.pop(part, None)
        self.evidence.dismiss(part)
        self.assessment = self._last_complete = COLLECTING

    def get_state(self) -> DiagnosisState:
        return DiagnosisState(
            defects=self.classifier.defects,
            evidence=self.evidence.get_state(),
            speed_correction=self.speed.correction,
            fixed_lines_hz=self._interference.fixed_hz,
            usual_spectrum=self._mounting.usual,
            is_rolling=self.is_rolling,
        )

    def set_state(self, state: DiagnosisState) -> None:
        self.classifier.defects = dict(state.defects)
        self.evidence = Evidence(state.evidence)
        self.speed.correction = state.speed_correction
        self._interference.fixed_hz = list(state.fixed_lines_hz)
        self._mounting.usual = state.usual_spectrum
        self.is_rolling = state.is_rolling
        self.assessment = self._last_complete = COLLECTING
