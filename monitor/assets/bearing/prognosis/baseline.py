"""A bearing's vibration level in several bands, relative to its own baseline at the same speed and load."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from drivers.core.block import Samples
from monitor.assets.bearing.state import BAND_EDGES_HZ, BandBaseline, baseline_key, class_centre_hz
from monitor.assets.common.spectra import hann_window, median

_SHORTEST_SEGMENT_S = 0.01
_FEWEST_SEGMENTS = 5
_MIN_SAMPLES = 4
_LARGEST_STEP = math.log(1.5)
_FALLING_GAIN = 3.0


class OperatingPoint(NamedTuple):
    shaft_hz: float
    load_n: float | None

    @property
    def name(self) -> str:
        return baseline_key(self.shaft_hz, self.load_n)


class Rise(NamedTuple):
    """Logarithms of amplitude over baseline.

    Attributes:
        level: the RMS over the bands. Each counts alike, so that a loud one does not hide a quiet one.
        floor: the mean of the lower half of the bands. Early damage rings a resonance, and late damage lifts them all.
    """

    level: float
    floor: float


def band_levels(samples: Samples, rate_hz: float, shaft_hz: float) -> Samples | None:
    """The logarithm of the amplitude in each band that the rate covers; None if the samples cannot give one.

    A band's power is its median over segments a third of a turn long. A damaged raceway strikes in every segment,
    while a rail joint or a wheel flat spoils only a few. The amplitude is divided by the speed, which takes out most
    of the difference within one class of speed.
    """
    frames = round(rate_hz * max(_SHORTEST_SEGMENT_S, 1 / class_centre_hz(shaft_hz) / 3))
    edges = np.rint(np.array([hz for hz in BAND_EDGES_HZ if hz <= rate_hz / 2]) * frames / rate_hz).astype(int)
    if len(edges) < 2 or len(samples) < frames // 2 * (_FEWEST_SEGMENTS + 1) + 1 or not np.isfinite(samples).all():
        return None
    segments = sliding_window_view((samples - samples.mean()).astype(np.float32), frames)[:: frames // 2]
    tapered = (segments - segments.mean(axis=1, keepdims=True)) * hann_window(frames)
    lines = np.abs(fft.rfft(tapered)[:, : edges[-1]]).astype(np.float64) ** 2
    powers = median(np.add.reduceat(lines, edges[:-1], axis=1).T)
    return np.log(np.sqrt(powers) / (frames * shaft_hz)) if powers.min() > 0 else None


class VibrationBaseline:
    """The band levels of the healthy bearing, in each class of speed and load."""

    def __init__(self, classes: dict[str, BandBaseline]) -> None:
        self.classes = classes

    def rise(self, levels: Samples, point: OperatingPoint) -> Rise | None:
        """None at an operating point that has no baseline yet."""
        learned = self.classes.get(point.name)
        if learned is None or learned.count < _MIN_SAMPLES or len(learned.levels) != len(levels):
            return None
        rises = np.sort(levels - learned.levels)
        return Rise(math.log(np.mean(np.exp(2 * rises))) / 2, float(rises[: max(1, len(rises) // 2)].mean()))

    def learn(self, levels: Samples, point: OperatingPoint, seconds: float) -> None:
        """A mean over all running so far. It follows a fall faster than a rise, since a new bearing runs in."""
        learned = self.classes.get(point.name)
        if learned is None or len(learned.levels) != len(levels):
            self.classes[point.name] = BandBaseline(count=1, seconds=seconds, levels=levels.tolist())
            return
        learned.count += 1
        learned.seconds += seconds
        step = levels - learned.levels
        if learned.count > _MIN_SAMPLES:
            step = np.clip(step, -_LARGEST_STEP, _LARGEST_STEP) * np.where(step < 0, _FALLING_GAIN, 1.0)
        learned.levels = (learned.levels + step * min(seconds / learned.seconds, 1 / min(learned.count, 4))).tolist()
