"""Removes electrical spikes from a stream of stresses."""

import numpy as np

from drivers.core.block import Samples
from monitor.assets.fatigue.thresholds import THRESHOLDS
from monitor.kernels.spikes import HISTORY, remove_stress_spikes


class SpikeFilter:
    """Holds back a jump at the end of a block, for up to two samples, until it is known whether the signal returns."""

    def __init__(self, concentration: float) -> None:
        self._min_jump_mpa = THRESHOLDS.min_spike_mpa * concentration
        self._buffer = np.full(HISTORY, np.nan)
        self._held = 0

    def apply(self, stress: Samples) -> tuple[Samples, int]:
        """The stresses to count, and the number of samples left out. The next call overwrites the array.

        Spikes and undecided samples are also replaced in `stress` itself.
        """
        first = HISTORY + self._held
        end = first + len(stress)
        if len(self._buffer) < end:
            self._buffer = np.concatenate([self._buffer[:first], np.empty(len(stress) + HISTORY)])
        buffer = self._buffer[:end]
        buffer[first:] = stress
        removed, decided = remove_stress_spikes(buffer, HISTORY, self._min_jump_mpa)
        counted = stress
        if removed or self._held or decided < end:
            counted, stress[:] = buffer[HISTORY:decided].copy(), buffer[first:]
            stress[max(0, decided - first) :] = buffer[decided - 1]
        self._held = end - decided
        buffer[: HISTORY + self._held] = buffer[decided - HISTORY :]
        return counted, removed

    def flush(self) -> Samples:
        """The samples that are held back, at the end of the stream or before a gap."""
        held, self._held = self._buffer[HISTORY : HISTORY + self._held].copy(), 0
        self._buffer[:HISTORY] = np.nan
        return held
