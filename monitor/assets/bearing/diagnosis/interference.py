"""Removes electrical interference from the envelopes. Its lines keep their frequency when the speed changes."""

import numpy as np
from scipy import fft

from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.kernels.spectra import Signal, noise_floor

_MAINS_HZ = (100.0, 120.0, 300.0, 360.0, 50.0, 60.0, 33.4)  # rectified 50, 60 and 16.7 Hz, in one and three phases
_RANGE_HZ = 20.0, 700.0
_LINE_RATIO = 25.0  # a line's power over the noise
_MIN_SPEED_CHANGE = 0.02  # more than a bearing's slip and the error of a speed signal change between two segments
_REMEMBERED = 4


class InterferenceFilter:
    """Removes lines at the mains frequencies, and at the frequencies in `fixed_hz`.

    At a steady speed an inverter looks like a defect. So the strongest line of each segment is compared with that of
    an earlier one at another speed. If its frequency is the same, it is added to `fixed_hz`, which is stored.
    """

    def __init__(self) -> None:
        self.fixed_hz: list[float] = []
        self.removed_hz: list[float] = []
        self._earlier: tuple[float, float, bool] | None = None

    def clean(self, shaft_hz: float, is_exact: bool, squares: list[Signal], bin_hz: float) -> list[Signal]:
        """`squares` are the bands' squared envelopes over time, with the whole range first."""
        power = np.abs(fft.rfft(squares[0])[: int(_RANGE_HZ[1] / bin_hz)]) ** 2
        ratios = power / noise_floor(power[None], max(32, int(12 / bin_hz)))[0]
        ratios[: int(_RANGE_HZ[0] / bin_hz)] = 0
        self._learn(ratios, bin_hz, shaft_hz, is_exact)
        present = [found for hz in (*self.fixed_hz, *_MAINS_HZ) if (found := _line_near(ratios, hz / bin_hz))]
        self.removed_hz = [place * bin_hz for place in present]
        return [_without_harmonics(square, present) for square in squares] if present else squares

    def _learn(self, ratios: Signal, bin_hz: float, shaft_hz: float, is_exact: bool) -> None:
        if ratios.max() < _LINE_RATIO:
            return
        # The lowest strong line, since a harmonic can be the highest one.
        first = int(np.argmax(ratios >= ratios.max() / 4))
        line_hz = _centre(ratios, first + int(ratios[first : first + 3].argmax())) * bin_hz
        earlier_hz, earlier_shaft_hz, was_exact = self._earlier or (0.0, 0.0, False)
        if is_exact != was_exact or abs(line_hz - earlier_hz) > max(THRESHOLDS.mains_error * line_hz, bin_hz / 2):
            self._earlier = line_hz, shaft_hz, is_exact
        elif abs(shaft_hz / earlier_shaft_hz - 1) >= _MIN_SPEED_CHANGE and not self.is_fixed(line_hz):
            self.fixed_hz = [*self.fixed_hz, round(line_hz, 2)][-_REMEMBERED:]

    def is_fixed(self, line_hz: float) -> bool:
        return any(abs(line_hz / hz - 1) < 2 * THRESHOLDS.mains_error for hz in self.fixed_hz)


def _centre(ratios: Signal, peak: int) -> float:
    """The place of a line between the bins, from the higher of its two neighbours."""
    side = 1 if peak + 1 < len(ratios) and ratios[peak + 1] > ratios[peak - 1] else -1
    return peak + side / (1 + float(np.sqrt(ratios[peak] / (ratios[peak + side] + 1e-30))))


def _line_near(ratios: Signal, place: float) -> float | None:
    """The exact place of a strong line that lies at this one."""
    start = round(place) - 2
    if start + 5 >= len(ratios) or ratios[peak := start + int(ratios[start : start + 5].argmax())] < _LINE_RATIO:
        return None
    centre = _centre(ratios, peak)
    return centre if abs(centre - place) <= max(THRESHOLDS.mains_error * place, 0.25) else None


def _without_harmonics(square: Signal, places: list[float]) -> Signal:
    """Subtract the synchronous average at each place's frequency. This is the narrowest possible notch."""
    for place in places:
        cells = min(256, int(len(square) / place))
        cell = (np.arange(len(square)) * (place / len(square)) % 1 * cells).astype(np.intp)
        mean = np.bincount(cell, square, cells) / np.maximum(1, np.bincount(cell, minlength=cells))
        # Division also gives less weight to the moments at which the interference is loud.
        square = square * (mean.min() / (mean + 1e-30)).astype(np.float32)[cell]
    return square
