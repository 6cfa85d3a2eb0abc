"""Boils any number of reports down to one verdict."""

from dataclasses import dataclass

from monitor.model.findings import Finding, Report, State
from monitor.model.jsonable import Json


@dataclass
class _Fault:
    """A condition's worst finding, when it came, and for how long the condition showed in all."""

    finding: Finding
    at_s: float
    lasted_s: float = 0.0

    @property
    def gravity(self) -> tuple[bool, int, float]:
        value, limit = self.finding.value, self.finding.limit
        # A limit can be a floor as well as a ceiling.
        beyond = abs(value - limit) if value is not None and limit is not None and self.finding.state.is_fault else 0.0
        return not self.finding.condition.is_sensor_fault, self.finding.state.rank, beyond


class RecordingResult:
    def __init__(self) -> None:
        self._faults: dict[str, _Fault] = {}
        self._unknown: str | None = None
        self._reported = False

    def add(self, report: Report) -> None:
        self._reported = True
        self._unknown = self._unknown or report.unknown_reason
        for finding in report.findings:
            if finding.state.is_fault:
                fault = _Fault(finding, report.start_s)
                before = self._faults.setdefault(finding.condition.code, fault)
                before.lasted_s += report.end_s - report.start_s
                if fault.gravity > before.gravity:
                    before.finding, before.at_s = finding, report.start_s

    def settle(self, summary: Json) -> Json:
        """A result's `state`, `reason` and `findings`. The asset's summary has the last word, short of a false `ok`."""
        faults = sorted(self._faults.values(), key=lambda fault: fault.gravity, reverse=True)
        of_part = [fault.finding for fault in faults if not fault.finding.condition.is_sensor_fault]
        of_sensor = [fault.finding for fault in faults if fault.finding.condition.is_sensor_fault]
        doubt = of_sensor[0].message if of_sensor else self._unknown
        if not self._reported:
            doubt = "the recording is too short to judge"
        state = State(summary.get("state") or (of_part[0].state if of_part else State.UNKNOWN if doubt else State.OK))
        reason = summary.get("reason")
        if state is State.OK and of_sensor:
            state, reason = State.UNKNOWN, doubt
        elif state is State.UNKNOWN:
            reason = reason or doubt
        elif state.is_fault:
            reason = reason or next((finding.message for finding in of_part if finding.state is state), None)
        # What the summary has overruled is not shown as if it stood.
        standing = [f for f in faults if f.finding.condition.is_sensor_fault or f.finding.state.rank <= state.rank]
        return {"state": state, "reason": reason, "findings": [_as_json(fault) for fault in standing]}


def _as_json(fault: _Fault) -> Json:
    finding = fault.finding
    return {
        "code": finding.condition.code,
        "severity": finding.state,
        "message": finding.message,
        "advice": finding.condition.advice,
        "value": finding.value,
        "limit": finding.limit,
        "unit": finding.unit,
        "at_s": fault.at_s,
        "lasted_s": fault.lasted_s,
        "evidence": finding.evidence,
    }
