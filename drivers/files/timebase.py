"""Gets a rate and gaps out of time stamps, which may be rounded, jittery or missing."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.core.block import Block, Samples
from drivers.core.errors import InputError

_WINDOW = 256
"""The stamps on either side of a jump that tell whether time was lost in it."""
_MOST_LOST = 1 << 40
_RAREST_ROUNDING = 50
"""A doubled step that comes less often than this is a lost sample, however regular."""
_RATE_WINDOW = 1024
_RATE_TOLERANCE = 0.1
_SINGLE_PRECISION = 1e-7
_YEAR_2001_S, _YEAR_2100_S = 1e9, 4.1e9
_SPREADSHEET_DAYS = (30_000, 60_000)


@dataclass(frozen=True)
class Cadence:
    """How a series of stamps advances, in their own unit.

    Attributes:
        first: the first stamp.
        step: the mean step, gaps aside.
        longest: the longest step that rounding and jitter explain.
        doubt: the relative uncertainty of `step`.
    """

    first: float
    step: float
    longest: float
    doubt: float

    def rate_hz(self, unit_s: float) -> float:
        """The roundest rate that the stamps allow: 25600, where six decimals make it 25599.997."""
        rate_hz = 1 / self.step / unit_s
        rounded = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 13))
        return next((near for near in rounded if abs(near - rate_hz) <= self.doubt * rate_hz), rate_hz)

    def likely_unit_s(self) -> float | None:
        """The unit of stamps that name none. Steps of 1 or more could be seconds or milliseconds, which gives None."""
        for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
            if _YEAR_2001_S < self.first * unit_s < _YEAR_2100_S:
                return unit_s
        if _SPREADSHEET_DAYS[0] < self.first < _SPREADSHEET_DAYS[1] and self.step < 1.5 / 86400:
            return 86400.0
        return 1.0 if self.step < 1 else None


def rises(times: Samples) -> bool:
    steps = _steps(times)
    return bool((steps > 0).any() and np.mean(steps < 0) <= 0.1)


def wavers(values: Samples) -> bool:
    """Whether they go up and down, as a signal does and no clock."""
    steps = _steps(values)
    return bool(min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)) > max(1, 0.1 * len(steps)))


def is_even(times: Samples) -> bool:
    """Whether these values rise as only a clock or a counter does."""
    steps = _steps(times)
    if len(steps) < 3 or not rises(times):
        return False
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.55 * usual) > 0.9)


def find_cadence(times: Samples) -> Cadence | None:
    """None if the stamps do not advance."""
    if not rises(times):
        return None
    steps = _steps(times)
    longest = _longest_step(steps[steps > 0])
    ticks = np.flatnonzero(steps > 0)
    if len(ticks) < 0.9 * len(steps):
        # The stamps are coarser than the samples, so only the rows between two ticks have a known length.
        if len(ticks) < 2:
            return None
        steps = steps[ticks[0] + 1 : ticks[-1] + 1]
    usual = steps[np.abs(steps) <= longest]
    span = float(usual.sum())
    if not 1e-30 < span < 1e30:
        return None
    step = span / len(usual)
    rounding = min(float(np.quantile(np.abs(usual - step), 0.99)), step)
    stretches = len(times) - len(usual) if len(ticks) >= 0.9 * len(steps) else 1
    doubt = min(rounding * math.sqrt(stretches) / span, 1e-3) + _SINGLE_PRECISION
    return Cadence(float(times[np.isfinite(times)][0]), step, longest, doubt)


def _steps(times: Samples) -> Samples:
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.diff(times)
        return steps[np.abs(steps) < 1e30]


def _longest_step(steps: Samples) -> float:
    shortest, usual, long = map(float, np.quantile(steps, [0.01, 0.5, 0.98], method="lower"))
    # A gap makes no step shorter, so the short steps measure the jitter alone.
    longest = usual + max(0.6 * usual, 3 * (usual - shortest))
    if np.mean(np.abs(steps - usual) < 0.1 * usual) < 0.5:
        return max(longest, 2 * long)  # stamped on arrival, in bursts
    doubled = np.flatnonzero(np.abs(steps - 2 * usual) < 0.1 * usual)
    if len(doubled) >= 4:
        spacing = np.diff(doubled, prepend=0, append=len(steps))
        regular = np.quantile(np.abs(spacing - np.median(spacing)), 0.8, method="lower") <= 1
        if regular and np.median(spacing) <= _RAREST_ROUNDING and _is_decimal(usual):
            return 2.5 * usual  # 800 Hz in whole milliseconds steps by 1, 1, 1, 2
    return longest


def _is_decimal(step: float) -> bool:
    return abs(math.log10(step) - round(math.log10(step))) < 0.01


class GapFinder:
    """Follows a time column. A jump is a gap if the stamps after it stay late; one late stamp is not.

    With `steady`, stamps that leave their cadence for good are refused.
    """

    def __init__(self, cadence: Cadence, steady: bool = True) -> None:
        self._cadence = cadence
        self._steady = steady
        self._before: Samples = np.empty(0)

    def gaps(self, stamps: Samples) -> dict[int, int]:
        """The frames lost before each row that does not follow on. None are, where time went back."""
        step, longest = self._cadence.step, self._cadence.longest
        known = len(self._before)
        times = self._filled(np.concatenate([self._before, stamps]))
        self._before = times[-_WINDOW:].copy()
        steps = np.diff(times)
        jumps = np.flatnonzero(np.abs(steps) > longest) + 1
        if len(jumps):
            jumps = jumps[self._lasting(steps - step, jumps)]
        lost = np.clip(np.round(steps[jumps - 1] / step) - 1, 0, _MOST_LOST)
        if self._steady and len(steps):
            steps[jumps - 1] = step
            self._check_rate(steps)
        return {int(row - known): int(count) for row, count in zip(jumps, lost, strict=True) if row >= known}

    def _check_rate(self, steps: Samples) -> None:
        rows = min(len(steps), _RATE_WINDOW)
        spans = steps[len(steps) % rows :].reshape(-1, rows).sum(axis=1)
        due = rows * self._cadence.step
        if rows >= _WINDOW and np.abs(spans - due).max() > _RATE_TOLERANCE * due + 4 * self._cadence.longest:
            raise InputError("its time column changes its rate; split the file there, or state the rate")

    def _filled(self, times: Samples) -> Samples:
        """A row with no stamp follows on from its neighbour."""
        stamped = np.abs(times) < 1e30
        if stamped.all():
            return times
        rows = np.arange(len(times))
        nearest = np.maximum.accumulate(np.where(stamped, rows, np.argmax(stamped)))
        filled: Samples = np.where(stamped, times, 0.0)[nearest] + (rows - nearest) * self._cadence.step
        return filled

    @staticmethod
    def _lasting(excess: Samples, jumps: NDArray[np.intp]) -> NDArray[np.bool_]:
        sizes = excess[jumps - 1]
        sure = np.abs(_rise(excess, jumps) / sizes - 1) < 0.25
        # A large jump would decide for a small one nearby.
        excess[jumps[sure] - 1] = 0
        return np.asarray(sure | (_rise(excess, jumps) / sizes > 0.75))


def _rise(excess: Samples, jumps: NDArray[np.intp]) -> Samples:
    """How much later the stamps are after each jump than before it, given by how much each step is too long."""
    lateness = np.cumsum(np.concatenate([[0.0], excess]))
    sums = np.concatenate([[0.0], np.cumsum(lateness)])
    first, last = np.maximum(jumps - _WINDOW, 0), np.minimum(jumps + _WINDOW, len(lateness))
    return np.asarray((sums[last] - sums[jumps]) / (last - jumps) - (sums[jumps] - sums[first]) / (jumps - first))


def split_at_gaps(samples: Samples, rate_hz: float, gaps: Mapping[int, int]) -> Iterator[Block]:
    starts = sorted({0, *gaps})
    for start, stop in zip(starts, [*starts[1:], len(samples)], strict=True):
        yield Block(samples[start:stop], rate_hz, gap=start in gaps, lost=gaps.get(start, 0))
