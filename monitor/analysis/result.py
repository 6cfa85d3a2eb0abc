"""Reduces an asset's reports on a recording to one state, with the worst finding of each condition."""

from collections.abc import Iterable
from dataclasses import dataclass

from monitor.model.findings import Finding, Report, State
from monitor.model.jsonable import Json


@dataclass
class _Fault:
    """A condition's worst finding, the time of that finding, and the condition's total duration."""

    finding: Finding
    at_s: float
    lasted_s: float = 0.0

    def to_json(self) -> Json:
        return {
            "code": self.finding.condition.code,
            "severity": self.finding.state,
            "message": self.finding.message,
            "advice": self.finding.condition.advice_at(self.finding.state),
            "value": self.finding.value,
            "limit": self.finding.limit,
            "unit": self.finding.unit,
            "at_s": self.at_s,
            "lasted_s": self.lasted_s,
            "evidence": self.finding.evidence,
        }


def _severity_key(finding: Finding) -> tuple[bool, int, float]:
    """Part faults rank above sensor faults; then by state; then by the distance from an upper or lower limit."""
    excess = 0.0 if finding.value is None or finding.limit is None else abs(finding.value - finding.limit)
    return not finding.condition.is_sensor_fault, finding.state.rank, excess


class RecordingResult:
    def __init__(self) -> None:
        self._faults: dict[str, _Fault] = {}
        self._unknown_reason: str | None = None
        self._has_reports = False

    def add(self, reports: Iterable[Report]) -> None:
        for report in reports:
            self._has_reports = True
            self._unknown_reason = self._unknown_reason or report.unknown_reason
            for finding in report.findings:
                if finding.state.is_fault:
                    fault = self._faults.setdefault(finding.condition.code, _Fault(finding, report.start_s))
                    fault.lasted_s += report.end_s - report.start_s
                    if _severity_key(finding) > _severity_key(fault.finding):
                        fault.finding, fault.at_s = finding, report.start_s

    def conclude(self, summary: Json) -> Json:
        """The `state`, `reason` and `findings`. A state in the summary wins, except `ok` with a sensor fault."""
        faults = sorted(self._faults.values(), key=lambda fault: _severity_key(fault.finding), reverse=True)
        part = [fault for fault in faults if not fault.finding.condition.is_sensor_fault]
        sensor = faults[len(part) :]
        unknown_reason = sensor[0].finding.message if sensor else self._unknown_reason
        if not self._has_reports:
            unknown_reason = "the recording is too short to evaluate"
        measured = part[0].finding.state if part else State.UNKNOWN if unknown_reason else State.OK
        state, reason = State(summary.get("state") or measured), summary.get("reason")
        if state is State.OK and sensor:
            state, reason = State.UNKNOWN, unknown_reason
        elif state is State.UNKNOWN:
            reason = reason or unknown_reason
        elif state.is_fault:
            reason = reason or next((fault.finding.message for fault in part if fault.finding.state is state), None)
        part = [fault for fault in part if fault.finding.state.rank <= state.rank]  # the summary overruled the others
        return {"state": state, "reason": reason, "findings": [fault.to_json() for fault in part + sensor]}
