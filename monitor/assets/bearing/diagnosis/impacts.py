"""Finds the impacts that are too rare to be a raceway's: rail joints, switches, wheel flats and a broken cage."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.assets.common.order_tracking import ShaftPhase
from monitor.kernels.spectra import Signal, interpolate_knots

_BURST_OVER_USUAL = 2.5
_CELL_S = 0.001
_LOCAL_PASSES = 24
_FADE_CELLS = 3
_FEWEST_BEATS = 6
_BEAT_SCATTER = 0.012


class PeriodicImpacts(NamedTuple):
    """Impacts at even steps of angle.

    Attributes:
        share: the share of the steps that had an impact.
        size: their amplitude over that of a usual ball pass.
    """

    order: float
    share: float
    size: float


class ImpactDetector:
    """Compares the power in each millisecond with the greatest that a usual ball pass brings.

    A damaged raceway strikes at most ball passes and so sets that measure itself. A impact from the track does not.
    """

    def __init__(self, signal: Signal, rate_hz: float, pass_hz: float) -> None:
        self._frames = len(signal)
        self._cell = max(8, round(_CELL_S * rate_hz))
        self._cell_s = self._cell / rate_hz
        cells = signal[: len(signal) // self._cell * self._cell].reshape(-1, self._cell)
        power = np.einsum("ij,ij->i", cells, cells)
        per_pass = max(4, math.ceil(1 / (pass_hz * self._cell_s)))
        highest = np.maximum.reduceat(power, np.arange(0, len(cells), per_pass))
        usual = np.median(highest)
        if (blocks := len(highest) // _LOCAL_PASSES) > 1:
            # Noise that lasts, such as a squeal, is no impact.
            local = np.median(highest[: blocks * _LOCAL_PASSES].reshape(blocks, -1), axis=1)
            local = np.maximum(local, np.maximum(np.roll(local, 1), np.roll(local, -1)))
            is_lasting = local > _BURST_OVER_USUAL**2 * usual / 2
            if is_lasting.any():
                local = np.where(is_lasting, local, usual)
                usual = local[np.minimum(np.arange(len(cells)) // (per_pass * _LOCAL_PASSES), blocks - 1)]
        self._sizes = np.sqrt(power / (usual + np.float32(1e-30)))
        self.found = bool(self._sizes.max() > _BURST_OVER_USUAL)

    def cut(self) -> Signal:
        """A gain for each sample: 0 through each burst until it has died away, and 1 elsewhere."""
        loud = _widen(self._sizes > _BURST_OVER_USUAL / 2, 1)
        run = np.cumsum(~loud)
        burst = loud & np.isin(run, run[self._sizes > _BURST_OVER_USUAL])
        fade = np.hanning(2 * _FADE_CELLS + 1)
        return self._for_samples(1 - np.convolve(_widen(burst, _FADE_CELLS - 1), fade / fade.sum(), "same"))

    def limit(self) -> Signal:
        """A gain for each sample that holds every burst down to one height."""
        padded = np.pad(self._sizes, 1)
        nearby = np.maximum(np.maximum(padded[:-2], padded[2:]), self._sizes)
        return self._for_samples(1 / np.maximum(1, nearby / (1.4 * _BURST_OVER_USUAL)))

    def beat(
        self, phase: ShaftPhase, order: float, tolerance: float, known: PeriodicImpacts | None = None
    ) -> PeriodicImpacts | None:
        """The most regular series among the largest impacts, near `order`, and smaller than a `known` one."""
        beats = order * (phase.turns[-1] - phase.turns[0])
        if beats < _FEWEST_BEATS or not self.found:
            return None
        cells = self._hardest(max(2, int(0.05 * len(self._sizes) / beats)))
        if known and known.share > 0.5:
            cells = cells[self._sizes[cells] < known.size / 2]
        cells = cells[: round(1.5 * beats)]
        places = np.interp(phase.times_s[0] + cells * self._cell_s, phase.times_s, phase.turns) * order
        steps = (places[None, :] - places[:, None])[(places[None, :] > places[:, None])]
        steps = steps[steps < 1 + 2 * tolerance]
        near = steps[np.abs(steps - 1) < tolerance]
        if not len(near):
            return None
        scatter = max(_BEAT_SCATTER, 1.2 * beats / len(self._sizes))
        alike = np.abs(near[:, None] - near) < scatter
        kept = near[alike[alike.sum(axis=1).argmax()]]
        step = float(kept.mean())
        # Every second or third impact of a faster beat is no beat of its own.
        if any(np.count_nonzero(np.abs(steps - step / parts) < scatter) > len(kept) / 2 for parts in (2, 3)):
            return None
        size = float(np.median(self._sizes[cells[: int(beats)]]))
        return PeriodicImpacts(order / step, min(1.0, len(kept) / (beats / step - 1)), size)

    def _hardest(self, apart: int) -> NDArray[np.intp]:
        """The cells of bursts that are the highest within `apart` cells on either side, hardest first."""
        padded = np.pad(self._sizes, (apart, apart + 1))
        crests = np.flatnonzero(self._sizes > np.maximum(padded[apart - 1 : -apart - 2], _BURST_OVER_USUAL))
        highest = np.maximum.reduceat(padded, np.column_stack([crests, crests + 2 * apart + 1]).ravel())[::2]
        crests = crests[self._sizes[crests] >= highest]
        hardest: NDArray[np.intp] = crests[np.argsort(-self._sizes[crests])]
        return hardest

    def _for_samples(self, gains: NDArray[np.floating]) -> Signal:
        smooth = np.empty((1, self._frames), dtype=np.float32)
        interpolate_knots(gains.astype(np.float32)[None], self._cell, smooth)
        gain: Signal = smooth[0]
        return gain


def _widen(marked: NDArray[np.bool_], cells: int) -> NDArray[np.bool_]:
    return np.convolve(marked, np.ones(2 * cells + 1), "same") > 0
