"""Finds the blows that are too rare to be a raceway's: rail joints, switches and wheel flats."""

import math

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float32]

_CELL_S = 0.001
_BURST_OVER_USUAL = 6.0
"""In power."""
_FADE_CELLS = 3


class Bursts:
    """Compares the power in each millisecond with the greatest that a usual ball pass brings.

    A damaged raceway strikes at most ball passes and so sets that measure itself. A blow from the track does not.
    """

    def __init__(self, signal: Signal, rate_hz: float, pass_hz: float) -> None:
        self._frames = len(signal)
        self._cell = max(8, round(_CELL_S * rate_hz))
        cells = signal[: len(signal) // self._cell * self._cell].reshape(-1, self._cell)
        self._power = np.einsum("ij,ij->i", cells, cells)
        per_pass = max(4, math.ceil(rate_hz / pass_hz / self._cell))
        self._usual = float(np.median(np.maximum.reduceat(self._power, np.arange(0, len(cells), per_pass))))
        self.hardest = math.sqrt(self._power.max() / self._usual) if self._usual > 0 else 0.0
        self.found = self.hardest**2 > _BURST_OVER_USUAL

    def cut(self) -> Signal:
        """A gain for each sample: 0 through each burst until it has died away, and 1 elsewhere."""
        loud = _widen(self._power > 1.5 * self._usual, 1)
        stretch = np.cumsum(~loud)
        burst = loud & np.isin(stretch, stretch[self._power > _BURST_OVER_USUAL * self._usual])
        fade = np.hanning(2 * _FADE_CELLS + 1)
        return self._for_samples(1 - np.convolve(_widen(burst, _FADE_CELLS - 1), fade / fade.sum(), "same"))

    def limit(self) -> Signal:
        """A gain for each sample that holds every burst down to one height."""
        padded = np.pad(self._power, 1)
        nearby = np.maximum(np.maximum(padded[:-2], padded[2:]), self._power)
        return self._for_samples(np.sqrt(1 / np.maximum(1, nearby / (2 * _BURST_OVER_USUAL * self._usual))))

    def _for_samples(self, gains: NDArray[np.floating]) -> Signal:
        middles = (np.arange(len(gains)) + 0.5) * self._cell
        return np.interp(np.arange(self._frames), middles, gains, right=0.0).astype(np.float32)


def _widen(marked: NDArray[np.bool_], cells: int) -> NDArray[np.bool_]:
    return np.convolve(marked, np.ones(2 * cells + 1), "same") > 0
