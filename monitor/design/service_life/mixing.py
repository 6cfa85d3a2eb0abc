"""Mixes test runs into a year of service."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.assets.fatigue.matrix import Cycles
from monitor.design.service_life.plan import Plan
from monitor.mechanics.load_block import run_scatter
from monitor.mechanics.service_life import interpolation_weights, speed_class


@dataclass(frozen=True, eq=False)
class TestCondition:
    """The runs on one track at one speed.

    Attributes:
        cycles: those of a second of running, about a mean of zero.
        greatest_mpa: each run's greatest amplitude.
    """

    track: str
    speed_kmh: float
    cycles: Cycles
    duration_s: float
    max_mpa: Sequence[float]

    @property
    def scatter(self) -> float | None:
        return run_scatter(np.array(self.max_mpa)) if len(self.max_mpa) > 1 else None


@dataclass(frozen=True)
class ServiceCondition:
    """A condition of service.

    Attributes:
        share: of the running time.
        weights: how much each tested condition counts in it.
        basis: `tested`, `interpolated`, `slowest test`, `fastest test` or `other track`.
    """

    track: str
    speed_kmh: float
    share: float
    weights: dict[TestCondition, float]
    basis: str


def weighted_sum(weighted: Iterable[tuple[Cycles, float]]) -> Cycles:
    return functools.reduce(Cycles.joined, (c._replace(counts=c.counts * weight) for c, weight in weighted))


def pool_repeats(plan: Plan, counted: Sequence[tuple[Cycles, float]]) -> list[TestCondition]:
    """`counted` holds the cycles and the seconds of each of the plan's runs."""
    repeats: dict[tuple[str, float], list[tuple[Cycles, float]]] = {}
    for run, result in zip(plan.runs, counted, strict=True):
        repeats.setdefault((run.track, run.speed_kmh), []).append(result)
    pooled = []
    for (track, speed_kmh), runs in sorted(repeats.items()):
        duration_s = sum(seconds for _, seconds in runs)
        each_second = weighted_sum((cycles, 1 / duration_s) for cycles, _ in runs)
        pooled.append(
            TestCondition(track, speed_kmh, each_second, duration_s, [float(c.amplitudes.max()) for c, _ in runs])
        )
    return pooled


def pooled_scatter(tests: Sequence[TestCondition]) -> float | None:
    """The root mean square of the conditions' scatters, each weighed by its degrees of freedom."""
    freedom = sum(len(test.max_mpa) - 1 for test in tests)
    squares = sum((len(test.max_mpa) - 1) * (test.scatter or 0.0) ** 2 for test in tests)
    return math.sqrt(squares / freedom) if freedom else None


def service_conditions(plan: Plan, tests: Sequence[TestCondition]) -> list[ServiceCondition]:
    """Every condition of service. A track with no run takes whichever tested track is most at that speed."""
    tracks = {test.track: [other for other in tests if other.track == test.track] for test in tests}
    rates = {test: (float(plan.curve.damages(test.cycles).sum()), max(test.max_mpa)) for test in tests}

    def severity(weights: dict[TestCondition, float]) -> tuple[float, ...]:
        return tuple(sum(rates[test][part] * weight for test, weight in weights.items()) for part in (0, 1))

    conditions = []
    for track, speed_kmh, share in plan.conditions():
        if track in tracks:
            weights, basis = _weights(speed_kmh, tracks[track]), _basis(speed_kmh, tracks[track])
        else:
            weights, basis = max((_weights(speed_kmh, own) for own in tracks.values()), key=severity), "other track"
        conditions.append(ServiceCondition(track, speed_kmh, share, weights, basis))
    return conditions


def _weights(speed_kmh: float, tests: Sequence[TestCondition]) -> dict[TestCondition, float]:
    weights = interpolation_weights(speed_kmh, np.array([test.speed_kmh for test in tests]))
    return {test: weight for test, weight in zip(tests, weights.tolist(), strict=True) if weight}


def _basis(speed_kmh: float, tests: Sequence[TestCondition]) -> str:
    if any(speed_class(test.speed_kmh / 3.6) == speed_class(speed_kmh / 3.6) for test in tests):
        return "tested"
    if speed_kmh > tests[-1].speed_kmh:
        return "fastest test"
    return "slowest test" if speed_kmh < tests[0].speed_kmh else "interpolated"
