"""Turns diagnoses into findings: which part, how sure, and how bad."""

from monitor.assets.bearing import declarations as declared
from monitor.assets.bearing.diagnosis.candidates import ALARM_STRENGTH, PARTS, DefectCandidate, Diagnosis
from monitor.model.findings import Condition, Finding, State
from monitor.model.jsonable import Json

_CERTAIN = 1.5
_SUPPORTING = 0.8
_SUSPICIOUS = 0.6
_REMEMBERED = 2
_SHOWN_DEPTH = 0.03


class DefectClassifier:
    """Only the strongest part is named, since its harmonics and sidebands stray into the places of the others.

    Attributes:
        named: the part that the latest diagnosis names, if any.
        flat: the wheel's lines, if it has a flat.
        undecided: the latest diagnosis should be followed by another at once.
        suspicious: it shows lines that are not far below those that warn.
    """

    def __init__(self) -> None:
        self._earlier: list[str | None] = []
        self.named: DefectCandidate | None = None
        self.flat: DefectCandidate | None = None
        self.undecided = self.suspicious = False

    def findings(self, diagnosis: Diagnosis, shaft_hz: float) -> list[Finding]:
        """Faint lines must show in two of three diagnoses."""
        part = max(PARTS, key=diagnosis.strength)
        strength = diagnosis.strength(part)
        is_sure = strength >= _CERTAIN or (strength >= 1 and part in self._earlier)
        self.named = diagnosis.candidates[part] if is_sure else None
        self.undecided = strength >= 1 and not is_sure
        self.suspicious = strength >= _SUSPICIOUS and not is_sure
        self._earlier = [*self._earlier, part if strength >= _SUPPORTING else None][-_REMEMBERED:]
        self.flat = diagnosis.candidates["wheel"] if diagnosis.strength("wheel") >= 1 else None
        findings = [_not_named(declared.DEFECTS[other], diagnosis.strength(other)) for other in PARTS]
        if self.named:
            findings[PARTS.index(part)] = _defect(self.named, shaft_hz)
        wheel = (
            _flat(self.flat, shaft_hz) if self.flat else _not_named(declared.WHEEL_FLAT, diagnosis.strength("wheel"))
        )
        return [*findings, wheel]


def evidence(candidate: DefectCandidate, shaft_hz: float) -> Json:
    return {
        "strength": round(candidate.strength, 2),
        "order": round(candidate.order, 4),
        "line_hz": round(candidate.order * shaft_hz, 2),
        "band_hz": [round(edge) for edge in candidate.band_hz],
        "harmonics": sum(depth >= _SHOWN_DEPTH for depth in candidate.depths),
        "harmonic_depths": [round(depth, 2) for depth in candidate.depths],
        "sideband_depth": None if candidate.sidebands is None else round(candidate.sidebands, 2),
    }


def _not_named(condition: Condition, strength: float) -> Finding:
    if strength >= 1:
        return Finding(condition, State.UNKNOWN, "these lines are unconfirmed, or may belong to another part")
    return Finding(condition, State.OK, "", strength, 1.0, "×", strength)


def _defect(candidate: DefectCandidate, shaft_hz: float) -> Finding:
    shown = evidence(candidate, shaft_hz)
    message = (
        f"{declared.PART_NAMES[candidate.part]} defect: {declared.FREQUENCY_NAMES[candidate.part]} at"
        f" {shown['line_hz']:.3g} Hz (order {candidate.order:.3g}), {shown['harmonics']} harmonics;"
        f" {candidate.strength:.1f} times the warning limit"
    )
    state = State.ALARM if candidate.strength >= ALARM_STRENGTH else State.WARNING
    return Finding(declared.DEFECTS[candidate.part], state, message, candidate.strength, 1.0, "×", evidence=shown)


def _flat(candidate: DefectCandidate, shaft_hz: float) -> Finding:
    message = f"wheel flat: a hard impact once in each turn of the wheel ({candidate.order * shaft_hz:.1f} Hz)"
    shown = evidence(candidate, shaft_hz)
    return Finding(declared.WHEEL_FLAT, State.WARNING, message, candidate.strength, 1.0, "×", evidence=shown)
