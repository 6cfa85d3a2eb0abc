"""Turns the evidence into findings: which parts are damaged, and how badly."""

from collections.abc import Callable

from monitor.assets.bearing import declarations as declared
from monitor.assets.bearing.diagnosis.evidence import FAULTS, Criteria, Evidence
from monitor.assets.bearing.diagnosis.lines import PARTS, DefectCandidate
from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.assets.bearing.state import ConfirmedDefect, TrackedLine
from monitor.assets.common.wheel_flat import WHEEL_FLAT
from monitor.model.findings import Finding, State
from monitor.model.jsonable import Json

_CONDITIONS = {**declared.DEFECTS, "wheel": WHEEL_FLAT, "impacts": declared.IMPACTS}
_SUSPICIOUS = 0.85
_CERTAIN = 1.5
_SHOWN_DEPTH = 0.03


class DefectClassifier:
    """A damaged part stays in `defects` until a person dismisses it, since a spall does not heal.

    Attributes:
        named: the faults that the evidence confirms now.
        is_pending: a line needs more evidence, so the next segment should be diagnosed too.
        is_doubtful: that line is so strong that the bearing must not be called healthy meanwhile.
    """

    def __init__(self, alarm_depth: float) -> None:
        self._alarm_depth = alarm_depth
        self.defects: dict[str, ConfirmedDefect] = {}
        self.named: list[str] = []
        self.is_pending = self.is_doubtful = False

    def findings(
        self,
        evidence: Evidence,
        criteria: Criteria,
        shaft_hz: float,
        is_foreign: Callable[[TrackedLine], bool],
        at_end: bool = False,
    ) -> dict[str, Finding]:
        """By fault. `is_foreign` tells a line that belongs to another bearing or to the drive."""
        concluded = evidence.conclude(criteria, shaft_hz) if at_end else []
        strengths = {fault: evidence.strength(fault, criteria) for fault in FAULTS}
        foreign = {fault for fault, line in evidence.lines.items() if fault != "wheel" and is_foreign(line)}
        # Any other strong line explains irregular impacts, whoever owns it.
        lines = [line for fault, line in evidence.lines.items() if fault != "impacts" and strengths[fault] >= 1]
        if any(line.depth >= THRESHOLDS.warning_depth for line in lines) or self.defects:
            foreign.add("impacts")
        self.named, self.is_pending, self.is_doubtful = [], False, False
        findings = {}
        for fault in sorted(FAULTS, key=lambda fault: -strengths[fault]):
            strength = 0.0 if fault in foreign else strengths[fault]
            findings[fault] = Finding(_CONDITIONS[fault], State.OK, "", strength, 1.0, "×", strength)
            if strength >= _SUSPICIOUS and not evidence.is_complete(fault, criteria):
                self.is_pending = True
            if strength < 1:
                continue
            line, seen = evidence.lines[fault], evidence.latest.get(fault)
            if seen and (
                evidence.is_confirmed(fault, criteria)
                or fault in concluded
                or (at_end and _is_certain(line, strength, criteria))
            ):
                self.named.append(fault)
                findings[fault] = self._finding(fault, line, seen, strength, shaft_hz)
            else:
                findings[fault] = Finding(_CONDITIONS[fault], State.UNKNOWN, "these lines are not confirmed")
                is_strong = line.depth >= _CERTAIN * THRESHOLDS.warning_depth and fault != "wheel"
                self.is_doubtful |= is_strong and line.is_present and fault not in self.defects
                self.is_pending |= is_strong and line.is_present
        return findings | self.open_findings()

    def open_findings(self) -> dict[str, Finding]:
        """The findings of the confirmed defects, which hold whatever the signal shows now."""
        return {
            part: Finding(
                _CONDITIONS[part],
                State(defect.state),
                defect.message,
                defect.strength,
                1.0,
                "×",
                evidence=defect.evidence,
            )
            for part, defect in self.defects.items()
        }

    def _finding(
        self, fault: str, line: TrackedLine, seen: DefectCandidate, strength: float, shaft_hz: float
    ) -> Finding:
        shown = describe(seen, strength, shaft_hz)
        if fault in PARTS:
            state = State.ALARM if line.depth >= self._alarm_depth else State.WARNING
            message = (
                f"{declared.PART_NAMES[fault]} defect: {declared.FREQUENCY_NAMES[fault]} at {shown['line_hz']:.3g} Hz"
                f" (order {seen.order:.3g}), {shown['harmonics']} harmonics; {strength:.1f} times the warning limit"
            )
            before = self.defects.get(fault)
            # The record changes only for a clear rise, since each change is written to the flash card.
            if not before or State(before.state).rank < state.rank or strength > 1.1 * before.strength:
                state = State.ALARM if before and before.state == State.ALARM else state
                self.defects[fault] = ConfirmedDefect(
                    state=state, strength=round(strength, 2), message=message, evidence=shown
                )
        elif fault == "wheel":
            message = f"wheel flat: a strong impact once in each turn of the wheel ({shown['line_hz']:.1f} Hz)"
        elif seen.order:
            message = f"strong impacts at {shown['line_hz']:.3g} Hz (order {seen.order:.3g}), which fits no part"
        else:
            message = (
                f"strong, irregular impacts that fit no part of this bearing; {strength:.1f} times the warning limit"
            )
        return Finding(_CONDITIONS[fault], State.WARNING, message, strength, 1.0, "×", evidence=shown)


def _is_certain(line: TrackedLine, strength: float, criteria: Criteria) -> bool:
    """Off the track little comes and goes, so a strong line in the last segment of a stream counts."""
    return line.is_present and strength >= _CERTAIN and not criteria.on_vehicle


def describe(seen: DefectCandidate, strength: float, shaft_hz: float) -> Json:
    return {
        "strength": round(strength, 2),
        "order": round(seen.order, 4),
        "line_hz": round(seen.order * shaft_hz, 2),
        "band_hz": [round(edge) for edge in seen.band_hz],
        "harmonics": sum(depth >= _SHOWN_DEPTH for depth in seen.depths),
        "harmonic_depths": [round(depth, 2) for depth in seen.depths],
        "sideband_depth": None if seen.sidebands is None else round(seen.sidebands, 2),
        "amplitude_m_s2": float(f"{seen.amplitude_m_s2:.3g}"),
    }
