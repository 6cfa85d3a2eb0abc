"""The service life of a new part under a repeated spectrum of cycles (Vodiannikov et al., 2022)."""

import math

import numpy as np

from monitor.assets.fatigue.matrix import Cycles
from monitor.assets.fatigue.settings import CurveSettings
from monitor.mechanics.fatigue_curve import Floats
from monitor.mechanics.load_block import scatter_factor
from monitor.model.life import Life

UNBOUNDED_REASON = "no cycle does damage on this curve, so the service life is unbounded"

# A float's exponent and first 12 mantissa bits give 4096 classes per octave, from 2^-10 to 2^14 MPa.
_SHIFT = 52 - 12
_FIRST_CLASS = int(np.float64(2**-10).view(np.int64)) >> _SHIFT
_CLASSES = 24 << 12


class FineHistogram:
    """An amplitude histogram with classes so narrow that a fatigue limit cuts it sharply, even after scaling."""

    def __init__(self) -> None:
        self._counts, self._sums = np.zeros(_CLASSES), np.zeros(_CLASSES)

    def add(self, amplitudes_mpa: Floats, count: float) -> None:
        classes = np.clip((amplitudes_mpa.view(np.int64) >> _SHIFT) - _FIRST_CLASS, 0, _CLASSES - 1)
        np.add.at(self._counts, classes, count)
        np.add.at(self._sums, classes, amplitudes_mpa * count)

    def cycles(self) -> Cycles:
        occupied = np.flatnonzero(self._counts)
        return Cycles(self._sums[occupied] / self._counts[occupied], np.zeros(len(occupied)), self._counts[occupied])


def life_in_repeats(spectrum: Cycles, model: CurveSettings, scatter: float) -> Life:
    """The life in repeats of the spectrum. p05 belongs to the 95% quantile of the amplitudes."""
    return Life(*(repeats_to_failure(spectrum, model, scatter, probability) for probability in (0.95, 0.5, 0.05)))


def repeats_to_failure(spectrum: Cycles, model: CurveSettings, scatter: float, probability: float) -> float:
    """How many repeats of the spectrum a new part survives, with the amplitudes at this quantile of their scatter."""
    scaled = spectrum.scaled(scatter_factor(scatter, probability))
    miner_sum = model.miner_sum(scaled)
    return model.miner_sum_left(scaled, 0.0) / miner_sum if miner_sum else math.inf
