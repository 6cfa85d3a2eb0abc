"""The inner loops of the envelope spectrum."""

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel

Signal = NDArray[np.float32]
Values = NDArray[np.float64]

HARMONICS = 8
CLEAR = 5.0
"""A line is clear if noise reaches it with a chance below e to the minus this."""

_SPIKE_OVER_STEP = 5.0


@kernel
def remove_spikes(signal: Signal) -> None:
    """Remove outliers of one or two samples. A mechanical impact rings for longer; electrical pickup does not."""
    for at in range(2, len(signal) - 5):
        before, after = signal[at - 1], signal[at + 2]
        step = max(
            max(abs(after - before), abs(before - signal[at - 2])),
            max(abs(signal[at + 3] - after), abs(signal[at + 4] - signal[at + 3])),
        )
        first, second = signal[at] - before, signal[at + 1] - after
        # Ringing swings both ways.
        if abs(first) > _SPIKE_OVER_STEP * step and first * second > -abs(first) * 2 * step:
            signal[at], signal[at + 1] = before, after


@kernel
def interval_means(values: Signal, edges: NDArray[np.float64], means: Signal) -> None:
    """The mean between each rising place, from 0 to 1, and the next, which resamples and smooths in one step."""
    done, part = 0, 0.0
    for index in range(len(edges)):
        place = edges[index] * len(values)
        whole = max(done, min(int(place), len(values) - 1))
        total = -part
        for at in range(done, whole):
            total += values[at]
        done, part = whole, (place - whole) * values[whole]
        if index:
            means[index - 1] = (total + part) / (place - edges[index - 1] * len(values))


@kernel
def interpolate_knots(knots: Signal, width: int, out: Signal) -> None:
    """Straight lines through rows of knots, each in the middle of its `width` places, and level beyond them."""
    for row in range(len(knots)):
        line = out[row]
        line[: width // 2] = knots[row, 0]
        for knot in range(knots.shape[1] - 1):
            start, slope = knots[row, knot], (knots[row, knot + 1] - knots[row, knot]) / np.float32(width)
            span = line[width // 2 + knot * width :]
            for at in range(width):
                span[at] = start + slope * np.float32(at)
        line[width // 2 + (knots.shape[1] - 1) * width :] = knots[row, -1]


@kernel
def _weigh(power: float, noise: float, bins: int) -> tuple[float, float]:
    """A line's depth and clarity. The clarity n·(r − 1 − ln r) is Chernoff's bound for n bins at r times their mean."""
    ratio = max(power / noise, 1.0)
    clarity = bins * (ratio - 1 - np.log(ratio))
    return np.sqrt((ratio - 1) * noise * clarity**2 / (clarity**2 + 3**2)), clarity


@kernel
def _line(sums: Values, noise: Signal, place: float, width: float) -> tuple[float, float, int]:
    """The power in `width` bins around `place`, that of the noise there, and the whole number of bins."""
    bins = min(max(1, round(width)), len(noise) - 1)
    first = min(max(round(place - (bins - 1) / 2), 1), len(noise) - bins)
    return sums[first + bins] - sums[first], noise[first + bins // 2] * bins, bins


@kernel
def line_powers(sums: Values, noise: Signal, places: Values, width: float, powers: Values) -> None:
    """`sums` are a spectrum's running sums from 0, and `noise` its mean between the lines. Places are in bins."""
    for index in range(len(places)):
        powers[index] = _line(sums, noise, places[index], width)[0]


@kernel
def harmonic_depths(
    sums: Values, noise: Signal, place: float, width: float, rivals: Values, depths: Values
) -> tuple[float, float]:
    """Fill `depths` for a line and its harmonics, each above the noise or its rival's power, whichever is greater.

    Returns the clarity of the first line, and a measure of all that grows only slowly with any one.
    """
    first = together = 0.0
    for index in range(len(depths)):
        power, floor, bins = _line(sums, noise, place * (index + 1), width * (index + 1))
        depths[index], clarity = _weigh(power, max(floor, rivals[index]), bins)
        first = first if index else clarity
        together += np.log1p(clarity / CLEAR)
    return first, together


@kernel
def find_fundamentals(sums: Values, noise: Signal, low: int, high: int, width: float, places: Values) -> None:
    """Fill `places` with the highest lines from bin `low` to `high`, each moved to where its harmonics fit best.

    A place is NaN where no line is clear.
    """
    heights = np.zeros(high - low + 3)
    for at in range(low, high + 1):
        power, floor, _ = _line(sums, noise, float(at), width)
        heights[at - low + 1] = power / floor
    rivals, depths, reach, ceiling = np.zeros(HARMONICS), np.zeros(HARMONICS), max(0.7, width / 3), np.inf
    for index in range(len(places)):
        peak = 0
        for at in range(1, len(heights) - 1):
            if heights[at - 1] <= heights[at] > heights[at + 1] and heights[peak] < heights[at] < ceiling:
                peak = at
        places[index], ceiling, best = np.nan, heights[peak], 0.0
        for step in range(-HARMONICS, HARMONICS + 1 if peak else -HARMONICS):
            place = low + peak - 1 + reach * step / HARMONICS
            first, together = harmonic_depths(sums, noise, place, width, rivals, depths)
            if together > best:
                places[index], best = place if first > CLEAR else np.nan, together


def warm() -> None:
    signal, values = np.ones(16, dtype=np.float32), np.linspace(0, 1, 17)
    remove_spikes(signal)
    interval_means(signal, values, signal.copy())
    interpolate_knots(signal[None, :2].copy(), 8, signal[None].copy())
    line_powers(values, signal, values, 1.0, values.copy())
    harmonic_depths(values, signal, 1.0, 1.0, values, values.copy())
    find_fundamentals(values, signal, 1, 2, 1.0, values.copy())


def noise_floor(power: Signal, width: int) -> Signal:
    """The mean noise power under the lines of each row, from the median of each `width` bins."""
    width = min(width, power.shape[1])
    cells = power[:, : power.shape[1] // width * width].reshape(len(power), -1, width)
    means = np.sort(cells)[..., width // 2] / np.float32(np.log(2)) + np.float32(1e-30)
    noise = np.empty(power.shape, dtype=np.float32)
    interpolate_knots(means, width, noise)
    return noise


def fade(signal: Signal, share: float) -> Signal:
    """Apply a Tukey window that takes this share of the length at either end."""
    count = max(1, int(share * signal.shape[-1]))
    rise = np.sin(np.linspace(0, np.pi / 2, count, dtype=np.float32)) ** 2
    signal[..., :count] *= rise
    signal[..., -count:] *= rise[::-1]
    return signal
