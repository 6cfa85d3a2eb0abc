"""Sums up a whole recording for `analyze`."""

from monitor.assets.bearing.declarations import WHEEL_FLAT
from monitor.assets.bearing.diagnosis.candidates import PARTS
from monitor.assets.bearing.diagnosis.classifier import evidence
from monitor.assets.bearing.diagnosis.runner import BearingAssessment
from monitor.assets.bearing.pulses.filter_bank import PulseWindow
from monitor.model.findings import Finding, State, worst
from monitor.model.jsonable import Json


class BearingSummary:
    """`worst` is the verdict with the strongest lines, and `is_judged` says that there is an `ok` to give."""

    def __init__(self) -> None:
        self.worst: BearingAssessment | None = None
        self.is_judged = False
        self.why_unjudged: str | None = None
        self._state = State.OK
        self._lasted_s: dict[str, float] = {}
        self._flat: Json | None = None
        self._level_m_s2: float | None = None
        self._pulses = 0
        self._listened_s = self._peak = self._carpet_s = 0.0

    def add_window(self, heard: PulseWindow) -> None:
        self._pulses += heard.pulses
        self._listened_s += heard.listened_s
        self._peak = max(self._peak, heard.peak)
        self._carpet_s += heard.carpet * heard.listened_s

    def add_findings(self, findings: list[Finding], seconds: float = 0.0) -> None:
        """A fault counts once it has lasted as long as an alert would wait. A wheel flat is not the bearing's."""
        for finding in findings:
            condition = finding.condition
            if finding.state is State.OK:
                self._lasted_s.pop(condition.code, None)
            elif finding.state.is_fault and condition is not WHEEL_FLAT:
                self._lasted_s[condition.code] = self._lasted_s.get(condition.code, 0.0) + seconds
                if self._lasted_s[condition.code] >= condition.on_delay_s:
                    self._state = worst([self._state, finding.state])

    def add_verdict(self, verdict: BearingAssessment) -> None:
        self.add_findings(verdict.findings)
        if verdict.level_m_s2 is not None:
            self._level_m_s2 = max(self._level_m_s2 or 0.0, verdict.level_m_s2)
        if verdict.flat:
            self._flat = evidence(verdict.flat, verdict.shaft_hz)
        if verdict.diagnosis:
            self.is_judged = True
            self.worst = max(self.worst or verdict, verdict, key=_gravity)
        else:
            self.why_unjudged = self.why_unjudged or verdict.unknown_reason

    def summary(self) -> Json:
        state = self._state if self.is_judged or self._state.is_fault else State.UNKNOWN
        found = self.worst and self.worst.diagnosis
        named = self.worst and self.worst.named
        notes = []
        if self.why_unjudged and state is not State.UNKNOWN:
            notes.append(f"not everything could be judged: {self.why_unjudged}")
        if self._flat:
            notes.append(f"wheel flat: a hard blow once a turn, which is not the bearing's. {WHEEL_FLAT.advice}")
        seconds = self._listened_s
        return {
            "state": state,
            "reason": self.why_unjudged if state is State.UNKNOWN else None,
            "defect": named.part if named else None,
            "evidence": evidence(named, self.worst.shaft_hz) if self.worst and named else None,
            "strengths": {part: round(found.strength(part), 2) for part in PARTS} if found else None,
            "wheel_flat": self._flat,
            "level_m_s2": self._level_m_s2,
            "pulses": {
                "count": self._pulses if seconds else None,
                "rate_hz": self._pulses / seconds if seconds else None,
                "peak_m_s2": self._peak if seconds else None,
                "carpet_m_s2": self._carpet_s / seconds if seconds else None,
            },
            "notes": notes,
        }


def _gravity(verdict: BearingAssessment) -> tuple[bool, float]:
    assert verdict.diagnosis is not None
    return verdict.named is not None, max(map(verdict.diagnosis.strength, PARTS))
