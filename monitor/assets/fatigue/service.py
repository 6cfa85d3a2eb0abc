"""The paper's service life, from a spectrum of cycles and how often it comes."""

import math

from monitor.assets.fatigue.matrix import Cycles
from monitor.assets.fatigue.settings import CurveSettings
from monitor.mechanics.load_block import scatter_factor


def repeats_borne(spectrum: Cycles, rules: CurveSettings, scatter: float, probability: float) -> float:
    """How often a new part bears these cycles, when their amplitudes are those not exceeded with this probability."""
    scattered = spectrum.times(scatter_factor(scatter, probability))
    miner_sum = float(rules.shares(scattered).sum())
    if miner_sum == 0:
        return math.inf
    levels = rules.levels(scattered)
    return (levels.miner_sum_left(0.0) if levels else 1.0) / miner_sum
