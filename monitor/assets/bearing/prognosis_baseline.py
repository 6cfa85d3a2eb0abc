"""How much rougher a bearing runs than it used to at the same speed."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.block import Samples
from monitor.readings import Json

# Below lie unbalance and the ride. Above lies the hiss of friction, which comes and goes with the lubricant.
BAND_EDGES_HZ = (250.0, 500.0, 1000.0, 2000.0, 4000.0, 6000.0)

_SPEED_STEP = 1.15
_LOAD_STEP = 1.3
_SHORTEST_SEGMENT_S = 0.01
_FEWEST_SEGMENTS = 5
_FEWEST_LOOKS = 4
_LARGEST_STEP = math.log(1.5)
_FALLING_GAIN = 3.0


def speed_class(shaft_hz: float) -> int:
    return round(math.log(shaft_hz, _SPEED_STEP))


class Duty(NamedTuple):
    shaft_hz: float
    load_n: float | None

    @property
    def name(self) -> str:
        """The class of speed, and that of load where it is known."""
        load = f"/{round(math.log(self.load_n, _LOAD_STEP))}" if self.load_n else ""
        return f"{speed_class(self.shaft_hz)}{load}"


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
    frames = round(rate_hz * max(_SHORTEST_SEGMENT_S, _SPEED_STEP ** -speed_class(shaft_hz) / 3))
    edges = np.rint(np.array([hz for hz in BAND_EDGES_HZ if hz <= rate_hz / 2]) * frames / rate_hz).astype(int)
    if len(edges) < 2 or len(samples) < frames // 2 * (_FEWEST_SEGMENTS + 1) + 1 or not np.isfinite(samples).all():
        return None
    segments = sliding_window_view(samples, frames)[:: frames // 2]
    tapered = (segments - segments.mean(axis=1, keepdims=True)) * np.hanning(frames)
    lines = np.abs(np.fft.rfft(tapered)[:, : edges[-1]]) ** 2
    powers = np.median(np.add.reduceat(lines, edges[:-1], axis=1), axis=0)
    return np.log(np.sqrt(powers) / (frames * shaft_hz)) if powers.min() > 0 else None


@dataclass
class _Learned:
    looks: int
    seconds: float
    levels: list[float]


class Baseline:
    """The band levels of the sound bearing, in each class of speed and load."""

    def __init__(self, saved: Json | None = None) -> None:
        self._classes = {name: _Learned(row[0], row[1], row[2:]) for name, row in (saved or {}).items()}

    def rise(self, levels: Samples, duty: Duty) -> Rise | None:
        """None at a duty that is not yet learned."""
        learned = self._classes.get(duty.name)
        if learned is None or learned.looks < _FEWEST_LOOKS or len(learned.levels) != len(levels):
            return None
        rises = np.sort(levels - learned.levels)
        return Rise(math.log(np.mean(np.exp(2 * rises))) / 2, float(rises[: max(1, len(rises) // 2)].mean()))

    def learn(self, levels: Samples, duty: Duty, seconds: float) -> None:
        """A mean over all running so far. It follows a fall faster than a rise, since a new bearing runs in."""
        learned = self._classes.get(duty.name)
        if learned is None or len(learned.levels) != len(levels):
            self._classes[duty.name] = _Learned(1, seconds, levels.tolist())
            return
        learned.looks += 1
        learned.seconds += seconds
        step = levels - learned.levels
        if learned.looks > _FEWEST_LOOKS:
            step = np.clip(step, -_LARGEST_STEP, _LARGEST_STEP) * np.where(step < 0, _FALLING_GAIN, 1.0)
        learned.levels = (learned.levels + step * min(seconds / learned.seconds, 1 / min(learned.looks, 4))).tolist()

    def save(self) -> Json:
        return {
            name: [one.looks, *(round(value, 5) for value in (one.seconds, *one.levels))]
            for name, one in self._classes.items()
        }
