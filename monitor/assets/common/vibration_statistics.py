"""The readings that analysts expect of any accelerometer: velocity RMS, crest factor and kurtosis."""

import math
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from monitor.kernels.spectra import fade
from monitor.model.jsonable import Json

VELOCITY_BAND_HZ = 10.0, 1000.0
"""The usual band of machine vibration limits. At a low sample rate it ends at half that rate."""

_MIN_VELOCITY_S = 0.5
_FADE_SHARE = 0.1
_FADED_POWER = 1 - 1.25 * _FADE_SHARE


@dataclass(frozen=True)
class VibrationStatistics:
    """Sums over pieces of an acceleration in m/s². Each piece's own mean is removed."""

    count: int = 0
    squares: float = 0.0
    fourths: float = 0.0
    velocity_count: int = 0
    velocity_squares: float = 0.0
    peak: float = 0.0

    @classmethod
    def of(cls, piece: NDArray[np.floating], rate_hz: float) -> "VibrationStatistics":
        signal = (piece - piece.mean()).astype(np.float32)
        squares = np.square(signal, dtype=np.float64)
        moments = len(signal), float(squares.sum()), float(squares @ squares)
        velocity = 0, 0.0
        if len(signal) >= _MIN_VELOCITY_S * rate_hz and rate_hz > 4 * VELOCITY_BAND_HZ[0]:
            frames = fft.next_fast_len(len(signal), real=True)
            low, high = (math.ceil(hz * frames / rate_hz) for hz in VELOCITY_BAND_HZ)
            lines = np.abs(fft.rfft(fade(signal, _FADE_SHARE), frames)[low:high]).astype(np.float64)
            lines /= 2 * math.pi * (low + np.arange(len(lines))) * rate_hz / frames
            velocity = len(signal), 2 * float(lines @ lines) / frames / _FADED_POWER
        return cls(*moments, *velocity, math.sqrt(squares.max()))

    def __add__(self, other: "VibrationStatistics") -> "VibrationStatistics":
        sums = [own + others for own, others in zip(astuple(self), astuple(other), strict=True)]
        sums[-1] = max(self.peak, other.peak)
        return VibrationStatistics(*sums)

    def figures(self) -> Json:
        """Gaussian noise has a kurtosis of 3."""
        velocity = math.sqrt(self.velocity_squares / self.velocity_count) if self.velocity_count else None
        return {
            "velocity_rms_mm_s": velocity and 1e3 * velocity,
            "crest_factor": self.peak / math.sqrt(self.squares / self.count) if self.squares else None,
            "kurtosis": self.count * self.fourths / self.squares / self.squares if self.squares else None,
        }
