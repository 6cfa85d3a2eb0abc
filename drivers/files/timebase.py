"""Derives a sample rate and gaps from time stamps, which may be rounded, jittery or missing.

    stamps, ms   0   1   3   4   5   6   8   9   10  |  51  53  54      800 Hz, written in whole milliseconds
    steps          1   2   1   1   1   2   1   1    41    2   1

`find_timebase` first estimates the longest step that rounding and jitter explain (here 2.5 ms). The mean of the steps
up to that length (1.25 ms) gives the rate, and their scatter gives its uncertainty. `GapFinder` then tests each longer
step (41 ms): it is a gap if the stamps after it stay late. All limits here are engineering estimates.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.core.block import Block, Samples
from drivers.core.errors import InputError

_GAP_WINDOW = 256  # rows on each side of a jump that decide whether it is a gap
_MAX_LOST_FRAMES = 1 << 40
_MAX_ROUNDING_PERIOD = 50  # rows; a double step that is rarer than this is a lost sample, even if it is regular
_RATE_WINDOW, _RATE_TOLERANCE = 1024, 0.1  # the rate may differ by 10% over 1024 rows
_MIN_PACKETS, _MAX_PACKET_ROWS = 8, 128
_SINGLE_PRECISION = 1e-7
_YEAR_2001_S, _YEAR_2100_S = 1e9, 4.1e9  # in Unix time
_SPREADSHEET_DAYS = (30_000, 60_000)  # the years 1982 to 2064


@dataclass(frozen=True)
class Timebase:
    """The spacing of a series of time stamps, in their own unit."""

    first: float
    step: float  # the mean, without gaps
    max_step: float  # the longest that rounding and jitter explain
    uncertainty: float  # of `step`, relative
    in_bursts: bool = False  # the stamps are the arrival times of packets

    def notes(self) -> list[str]:
        bursts = "the time stamps come in bursts, so they were taken as times of arrival, and the rate is their mean"
        return [bursts] if self.in_bursts else []

    def rate_hz(self, unit_s: float) -> float:
        """The rate, rounded as far as the uncertainty allows: 25600 where six decimals give 25599.997."""
        rate_hz = 1 / self.step / unit_s
        rounded = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 13))
        return next((near for near in rounded if abs(near - rate_hz) <= self.uncertainty * rate_hz), rate_hz)

    def likely_rate_hz(self, unit_s: float | None = None) -> float | None:
        """The rate, with the unit inferred if it is None. Steps of 1 or more could be s or ms, and give None."""
        if unit_s:
            return self.rate_hz(unit_s)
        for unix_unit_s in (1.0, 1e-3, 1e-6, 1e-9):
            if _YEAR_2001_S < self.first * unix_unit_s < _YEAR_2100_S:
                return self.rate_hz(unix_unit_s)
        if _SPREADSHEET_DAYS[0] < self.first < _SPREADSHEET_DAYS[1] and self.step < 1.5 / 86400:
            return self.rate_hz(86400.0)
        return self.rate_hz(1.0) if self.step < 1 else None


def rises(times: Samples) -> bool:
    """Whether some steps go up and at most 10% go down."""
    steps = _steps(times)
    return bool((steps > 0).any() and np.mean(steps < 0) <= 0.1)


def oscillates(values: Samples) -> bool:
    """Whether over 10% of the steps go each way, as in a signal but not in a time column."""
    steps = _steps(values)
    return bool(min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)) > max(1, 0.1 * len(steps)))


def rises_evenly(times: Samples) -> bool:
    """Whether over 90% of the steps are near the median step, as in a time column or a counter."""
    steps = _steps(times)
    if len(steps) < 3 or not rises(times):
        return False
    median = np.median(steps)
    return bool(median > 0 and np.mean(np.abs(steps - median) < 0.55 * median) > 0.9)


def find_timebase(times: Samples) -> Timebase | None:
    """Estimate the spacing of time stamps. Returns None if they do not rise."""
    if not rises(times):
        return None
    steps = _steps(times)
    burst_step = _max_burst_step(steps)
    max_step = burst_step or _max_step(steps[steps > 0])
    ticks = np.flatnonzero(steps > 0)
    if len(ticks) < 0.9 * len(steps):
        # Several rows share one stamp, so only the rows between the first and last change have a known duration.
        if len(ticks) < 2:
            return None
        steps = steps[ticks[0] + 1 : ticks[-1] + 1]
    regular = steps[np.abs(steps) <= max_step]
    span = float(regular.sum())
    if not 1e-30 < span < 1e30:
        return None
    step = span / len(regular)
    rounding = min(float(np.quantile(np.abs(regular - step), 0.99)), step)
    # Rounding errors cancel within each gap-free segment, except at its ends.
    segments = len(times) - len(regular) if len(ticks) >= 0.9 * len(steps) else 1
    uncertainty = min(rounding * math.sqrt(segments) / span, 1e-3) + _SINGLE_PRECISION
    return Timebase(float(times[np.isfinite(times)][0]), step, max_step, uncertainty, in_bursts=bool(burst_step))


def _steps(times: Samples) -> Samples:
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.diff(times)
        return steps[np.abs(steps) < 1e30]


def _max_burst_step(steps: Samples) -> float | None:
    """The longest step between packets, if short runs of close stamps alternate with pauses that fill most of the time.

    As gaps, these pauses would mean that most samples were lost and that no run is long enough to analyse.
    """
    pauses = steps[steps > 4 * np.median(steps[steps > 0])]
    if len(pauses) < max(_MIN_PACKETS, len(steps) / _MAX_PACKET_ROWS):
        return None
    max_step = 2.5 * float(np.quantile(pauses, 0.9, method="lower"))
    regular = steps[(steps > 0) & (steps <= max_step)]
    return max_step if pauses[pauses <= max_step].sum() > 0.5 * regular.sum() else None


def _max_step(steps: Samples) -> float:
    short, median, long = map(float, np.quantile(steps, [0.01, 0.5, 0.98], method="lower"))
    # A gap never shortens a step, so the short steps measure the jitter alone.
    max_step = median + max(0.6 * median, 3 * (median - short))
    if np.mean(np.abs(steps - median) < 0.1 * median) < 0.5:
        return max(max_step, 2 * long)  # stamped on arrival, in bursts
    doubled = np.flatnonzero(np.abs(steps - 2 * median) < 0.1 * median)
    if len(doubled) >= 4:
        spacing = np.diff(doubled, prepend=0, append=len(steps))
        periodic = np.quantile(np.abs(spacing - np.median(spacing)), 0.8, method="lower") <= 1
        power_of_ten = abs(math.log10(median) - round(math.log10(median))) < 0.01
        if periodic and power_of_ten and np.median(spacing) <= _MAX_ROUNDING_PERIOD:
            return 2.5 * median  # the double steps come from rounding
    return max_step


class GapFinder:
    """Finds the gaps in a stream of time stamps. With `check_rate`, a lasting change of rate is an InputError."""

    def __init__(self, timebase: Timebase, check_rate: bool) -> None:
        self._timebase = timebase
        self._check_rate = check_rate
        self._previous: Samples = np.empty(0)

    def gaps(self, stamps: Samples) -> dict[int, int]:
        """Map each row that follows a gap to the number of frames lost. It is 0 where time went back."""
        step, overlap = self._timebase.step, len(self._previous)
        times = self._fill_missing(np.concatenate([self._previous, stamps]))
        self._previous = times[-_GAP_WINDOW:].copy()
        steps = np.diff(times)
        jumps = np.flatnonzero(np.abs(steps) > self._timebase.max_step) + 1
        if len(jumps):
            jumps = jumps[_is_lasting(steps - step, jumps)]
        lost = np.clip(np.round(steps[jumps - 1] / step) - 1, 0, _MAX_LOST_FRAMES)
        if self._check_rate and len(steps) >= _GAP_WINDOW:
            steps[jumps - 1] = step
            rows = min(len(steps), _RATE_WINDOW)
            spans, expected = steps[len(steps) % rows :].reshape(-1, rows).sum(axis=1), rows * step
            if np.abs(spans - expected).max() > _RATE_TOLERANCE * expected + 4 * self._timebase.max_step:
                raise InputError("its time column changes its rate; split the file there, or state the rate")
        return {int(row - overlap): int(count) for row, count in zip(jumps, lost, strict=True) if row >= overlap}

    def _fill_missing(self, times: Samples) -> Samples:
        """Extrapolate each missing stamp from the last valid one."""
        valid = np.abs(times) < 1e30
        if valid.all():
            return times
        rows = np.arange(len(times))
        nearest = np.maximum.accumulate(np.where(valid, rows, np.argmax(valid)))
        return np.asarray(np.where(valid, times, 0.0)[nearest] + (rows - nearest) * self._timebase.step)


def _is_lasting(excess: Samples, jumps: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Whether the stamps stay late after each jump. `excess` is each step minus the mean step."""
    sizes = excess[jumps - 1]
    certain = np.abs(_delay_change(excess, jumps) / sizes - 1) < 0.25
    excess[jumps[certain] - 1] = 0  # otherwise a large jump would decide for a small one nearby
    return np.asarray(certain | (_delay_change(excess, jumps) / sizes > 0.75))


def _delay_change(excess: Samples, jumps: NDArray[np.intp]) -> Samples:
    """The mean delay of the stamps in the window after each jump, minus that in the window before it."""
    delays = np.cumsum(np.concatenate([[0.0], excess]))
    sums = np.concatenate([[0.0], np.cumsum(delays)])
    first, last = np.maximum(jumps - _GAP_WINDOW, 0), np.minimum(jumps + _GAP_WINDOW, len(delays))
    return np.asarray((sums[last] - sums[jumps]) / (last - jumps) - (sums[jumps] - sums[first]) / (jumps - first))


def split_at_gaps(samples: Samples, rate_hz: float, gaps: Mapping[int, int]) -> Iterator[Block]:
    starts = sorted({0, *gaps})
    for start, stop in zip(starts, [*starts[1:], len(samples)], strict=True):
        yield Block(samples[start:stop], rate_hz, gap=start in gaps, lost=gaps.get(start, 0))
