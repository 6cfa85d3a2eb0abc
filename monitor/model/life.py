"""Remaining life, always as an interval."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True, slots=True)
class Life:
    """An interval whose short, cautious end is p05. An unbounded end is infinity, and null in JSON."""

    p05: float
    p50: float
    p95: float

    def times(self, factor: float) -> "Life":
        return Life(self.p05 * factor, self.p50 * factor, self.p95 * factor)


@dataclass(frozen=True, slots=True)
class RemainingLife:
    """How much life a part has left.

    Attributes:
        remaining_h, remaining_km: in running hours and running distance.
        remaining_days: in calendar days, at the use seen so far. It is published as dates.
        basis: the model and its assumptions.
        reason: why a figure is missing.
        details: further keys of the asset's entry in `life`, as JSON.
        method: what the life rests on, if there is one.
        odometer_km: the distance that the part has run, if that is known.
    """

    remaining_h: Life | None = None
    remaining_km: Life | None = None
    remaining_days: Life | None = None
    basis: str | None = None
    reason: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    method: Literal["rating", "trend", "clearance", "damage"] | None = None
    odometer_km: float | None = None
