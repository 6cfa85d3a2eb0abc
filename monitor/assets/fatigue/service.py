"""The paper's service life, from a spectrum of cycles and how often it comes."""

import math

import numpy as np

from monitor.assets.fatigue.matrix import Cycles
from monitor.assets.fatigue.settings import CurveSettings
from monitor.mechanics.fatigue_curve import Floats
from monitor.mechanics.load_block import scatter_factor
from monitor.model.life import Life

# A float's exponent and first 12 bits make 4096 classes to each doubling, from 2^-10 MPa to 2^14.
_SHIFT = 52 - 12
_FIRST_CLASS = int(np.float64(2**-10).view(np.int64)) >> _SHIFT
_CLASSES = 24 << 12


class FineClasses:
    """Amplitudes in classes so narrow that a fatigue limit cuts them sharply, however they are scaled."""

    def __init__(self) -> None:
        self._counts, self._sums = np.zeros(_CLASSES), np.zeros(_CLASSES)

    def add(self, amplitudes_mpa: Floats, count: float) -> None:
        classes = np.clip((amplitudes_mpa.view(np.int64) >> _SHIFT) - _FIRST_CLASS, 0, _CLASSES - 1)
        np.add.at(self._counts, classes, count)
        np.add.at(self._sums, classes, amplitudes_mpa * count)

    def cycles(self) -> Cycles:
        held = np.flatnonzero(self._counts)
        return Cycles(self._sums[held] / self._counts[held], np.zeros(len(held)), self._counts[held])


def life_in_repeats(spectrum: Cycles, rules: CurveSettings, scatter: float) -> Life:
    """The short end belongs to the amplitudes that are not exceeded with a probability of 95%."""
    return Life(*(repeats_borne(spectrum, rules, scatter, probability) for probability in (0.95, 0.5, 0.05)))


def repeats_borne(spectrum: Cycles, rules: CurveSettings, scatter: float, probability: float) -> float:
    """How often a new part bears these cycles, when their amplitudes are those not exceeded with this probability."""
    scattered = spectrum.times(scatter_factor(scatter, probability))
    miner_sum = float(rules.shares(scattered).sum())
    if miner_sum == 0:
        return math.inf
    levels = rules.levels(scattered)
    return (levels.miner_sum_left(0.0) if levels else 1.0) / miner_sum
