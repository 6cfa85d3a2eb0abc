"""Turns diagnoses into findings: which part, how sure, and how bad."""

from monitor.assets.bearing import declarations as said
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
        self.named = diagnosis.suspects[part] if is_sure else None
        self.undecided = strength >= 1 and not is_sure
        self.suspicious = strength >= _SUSPICIOUS and not is_sure
        self._earlier = [*self._earlier, part if strength >= _SUPPORTING else None][-_REMEMBERED:]
        self.flat = diagnosis.suspects["wheel"] if diagnosis.strength("wheel") >= 1 else None
        findings = [_not_named(said.DEFECTS[other], diagnosis.strength(other)) for other in PARTS]
        if self.named:
            findings[PARTS.index(part)] = _defect(self.named, shaft_hz)
        wheel = _flat(self.flat, shaft_hz) if self.flat else _not_named(said.WHEEL_FLAT, diagnosis.strength("wheel"))
        return [*findings, wheel]


def evidence(suspect: DefectCandidate, shaft_hz: float) -> Json:
    return {
        "strength": round(suspect.strength, 2),
        "order": round(suspect.order, 4),
        "line_hz": round(suspect.order * shaft_hz, 2),
        "band_hz": [round(edge) for edge in suspect.band_hz],
        "harmonics": sum(depth >= _SHOWN_DEPTH for depth in suspect.depths),
        "harmonic_depths": [round(depth, 2) for depth in suspect.depths],
        "sideband_depth": None if suspect.sidebands is None else round(suspect.sidebands, 2),
    }


def _not_named(condition: Condition, strength: float) -> Finding:
    if strength >= 1:
        return Finding(condition, State.UNKNOWN, "these lines are unconfirmed, or may belong to another part")
    return Finding(condition, State.OK, "", strength, 1.0, "×", strength)


def _defect(suspect: DefectCandidate, shaft_hz: float) -> Finding:
    shown = evidence(suspect, shaft_hz)
    message = (
        f"{said.PART_NAMES[suspect.part]} defect: strikes at {suspect.order:.3g} times the shaft rate"
        f" ({shown['line_hz']:.1f} Hz) with {shown['harmonics']} harmonics, heard at {shown['band_hz'][0]} to"
        f" {shown['band_hz'][1]} Hz, {suspect.strength:.1f} times as strong as those that warn"
    )
    state = State.ALARM if suspect.strength >= ALARM_STRENGTH else State.WARNING
    return Finding(said.DEFECTS[suspect.part], state, message, suspect.strength, 1.0, "×", evidence=shown)


def _flat(suspect: DefectCandidate, shaft_hz: float) -> Finding:
    message = f"wheel flat: a hard blow once in each turn of the wheel ({suspect.order * shaft_hz:.1f} Hz)"
    shown = evidence(suspect, shaft_hz)
    return Finding(said.WHEEL_FLAT, State.WARNING, message, suspect.strength, 1.0, "×", evidence=shown)
