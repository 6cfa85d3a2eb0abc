"""The shared vocabulary: what assets say, and what alerts, the store and the publishers understand."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal

Json = dict[str, Any]


class State(StrEnum):
    """From best to worst: a known fault outranks not knowing."""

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
class Quantity:
    """A figure that an asset reports, declared once for MQTT, Prometheus, the page and the command line.

    Attributes:
        name: its JSON key, ending in its unit.
        unit: the unit as people read it.
        help: what it is, in a short sentence.
        metric: its Prometheus name after `railvib_`, in base units.
        to_base: turns a value into the metric's unit.
        nature: a `level` is averaged in history. A `peak` is held for scrapes and keeps its maximum in history.
            A `total` (which may be corrected downwards) and a `counter` belong to the part, so they keep their
            last value while nothing is measured.
        label: what tells several values apart, such as `axis`.
    """

    name: str
    unit: str
    help: str
    metric: str
    to_base: float = 1.0
    nature: Literal["level", "peak", "total", "counter"] = "level"
    label: str | None = None

    @property
    def lasting(self) -> bool:
        return self.nature in ("total", "counter")


@dataclass(frozen=True, slots=True)
class Reading:
    """A value, or None where it is not known. `of` is the value of the quantity's label."""

    quantity: Quantity
    value: float | None
    of: str | None = None
    limit: float | None = None


@dataclass(frozen=True)
class Condition:
    """Something that can be wrong with an asset. It has one open alert at most.

    Attributes:
        code: the alert's code.
        advice: what to do about it.
        on_delay_s: it is raised once findings have shown it for this long, from the first to the latest.
        off_delay_s: it is cleared once findings have been healthy for this long.
        of_sensor: it is the measuring that is at fault, so the part's state is unknown rather than bad.
    """

    code: str
    advice: str
    on_delay_s: float = 0.0
    off_delay_s: float = 10.0
    of_sensor: bool = False


@dataclass(frozen=True, slots=True)
class Finding:
    """One judgement of one condition. `unknown`, like no finding at all, neither raises nor clears its alert.

    Attributes:
        message: what was measured against what, for a fitter. Needed for a fault only.
        value, limit, unit: the figure and the limit that it was held against.
        nearness: of an `ok` finding, how close it is to a warning, which lies at 1. It gives alerts their hysteresis.
        evidence: further figures behind the verdict, as JSON.
    """

    condition: Condition
    state: State
    message: str = ""
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    nearness: float = 0.0
    evidence: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Event:
    """Something worth a stored record of its own, such as a train's passage. `capture` keeps its waveform too."""

    kind: str
    start_s: float
    end_s: float
    details: Json
    capture: bool = False


@dataclass(frozen=True, slots=True)
class Report:
    """What an asset makes of the samples from `start_s` to `end_s`, on the timeline of its blocks.

    A reading stands until a later report gives that quantity again. `unknown` says why the part as a whole could not
    be judged; a side question left open is only an `unknown` finding.
    """

    start_s: float
    end_s: float
    readings: Sequence[Reading] = ()
    findings: Sequence[Finding] = ()
    events: Sequence[Event] = ()
    unknown: str | None = None

    @property
    def state(self) -> State:
        faults = [f.state for f in self.findings if f.state.is_fault and not f.condition.of_sensor]
        return worst([State.UNKNOWN if self.unknown else State.OK, *faults])


@dataclass(frozen=True, slots=True)
class Life:
    """An interval whose short, cautious end is p05. An unbounded end is infinity, and null in JSON."""

    p05: float
    p50: float
    p95: float

    def times(self, factor: float) -> "Life":
        return Life(self.p05 * factor, self.p50 * factor, self.p95 * factor)


@dataclass(frozen=True, slots=True)
class Outlook:
    """How much life a part has left.

    Attributes:
        remaining_h, remaining_km: of running.
        remaining_days: of the calendar, at the use seen so far. It is published as dates.
        basis: what the figures rest on.
        reason: why a figure is missing.
        details: further keys of the asset's entry in `life`, as JSON.
    """

    remaining_h: Life | None = None
    remaining_km: Life | None = None
    remaining_days: Life | None = None
    basis: str | None = None
    reason: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
