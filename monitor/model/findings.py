"""What an asset concludes from its samples: findings, events and reports."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from monitor.model.jsonable import Json
from monitor.model.readings import Reading


class State(StrEnum):
    """From best to worst: a known fault ranks above an unknown state."""

    OK = "ok"
    UNKNOWN = "unknown"
    WARNING = "warning"
    ALARM = "alarm"

    @property
    def rank(self) -> int:
        return _RANKS[self]

    @property
    def is_fault(self) -> bool:
        return self in (State.WARNING, State.ALARM)


_RANKS = {state: rank for rank, state in enumerate(State)}


def worst(states: Iterable[State]) -> State:
    return max(states, key=_RANKS.__getitem__, default=State.UNKNOWN)


@dataclass(frozen=True)
class Condition:
    """Something that can be wrong with an asset. It has one open alert at most.

    Attributes:
        code: the alert's code.
        advice: what to do about it. `alarm_advice` takes its place at an alarm.
        follows_life: the part's remaining life says how long it can wait.
        on_delay_s: it is raised once findings have shown it for this long, from the first to the latest.
        off_delay_s: it is cleared once findings have been healthy for this long.
        is_sensor_fault: the fault is in the measurement, so the part's state is unknown and not bad.
        is_permanent: the damage cannot heal, so only `dismiss` or `replace` clears the alert.
        published_evidence: the keys of the evidence whose change is published as a change of the alert.
    """

    code: str
    advice: str
    on_delay_s: float = 0.0
    off_delay_s: float = 10.0
    is_sensor_fault: bool = False
    is_permanent: bool = False
    alarm_advice: str | None = None
    follows_life: bool = False
    published_evidence: tuple[str, ...] = ()

    def advice_at(self, severity: State) -> str:
        if severity is not State.ALARM or self.is_sensor_fault:
            return self.advice
        return self.alarm_advice or f"This is urgent. {self.advice}"


@dataclass(frozen=True, slots=True)
class Finding:
    """One assessment of one condition. An `unknown` finding neither raises nor clears its alert.

    Attributes:
        message: what was measured and its limit, in words for a fitter. Only a fault needs one.
        value, limit, unit: the measured value and the limit that applies.
        limit_ratio: for an `ok` finding, the value over the warning limit. Hysteresis acts on it.
        evidence: further values behind the finding, as JSON.
        is_summary: it covers all earlier findings of its alert, and replaces the alert's text even if it is no worse.
    """

    condition: Condition
    state: State
    message: str = ""
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    limit_ratio: float = 0.0
    evidence: Mapping[str, Any] = field(default_factory=dict)
    is_summary: bool = False


@dataclass(frozen=True, slots=True)
class Event:
    """An occurrence that is stored, such as a train's passage.

    With `capture`, its waveform is stored too. With `publish`, it is also sent to the broker.
    """

    kind: str
    start_s: float
    end_s: float
    details: Json
    capture: bool = False
    publish: bool = False


@dataclass(frozen=True, slots=True)
class Report:
    """An asset's results for the samples from `start_s` to `end_s`, in sample time.

    A reading is valid until a later report gives that quantity again. `unknown_reason` says why the part as a whole
    could not be assessed. If only one condition could not, that is an `unknown` finding.
    """

    start_s: float
    end_s: float
    readings: Sequence[Reading] = ()
    findings: Sequence[Finding] = ()
    events: Sequence[Event] = ()
    unknown_reason: str | None = None

    @property
    def state(self) -> State:
        faults = [f.state for f in self.findings if f.state.is_fault and not f.condition.is_sensor_fault]
        return worst([State.UNKNOWN if self.unknown_reason else State.OK, *faults])
