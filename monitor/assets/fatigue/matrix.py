"""The cycles of a part's whole life, by amplitude and mean."""

from typing import NamedTuple

import numpy as np

from monitor.assets.fatigue.state import MatrixState
from monitor.kernels.cycle_sums import AMPLITUDE_CLASSES, MEAN_CLASS_MPA, MEAN_CLASSES, ZERO_MEAN_CLASS, tally
from monitor.mechanics.fatigue_curve import Floats


class Cycles(NamedTuple):
    """Cycles in MPa, and how many there are of each."""

    amplitudes: Floats
    means: Floats
    counts: Floats

    def joined(self, other: "Cycles") -> "Cycles":
        return Cycles(*map(np.concatenate, zip(self, other, strict=True)))

    def times(self, factor: float) -> "Cycles":
        """With their amplitudes multiplied."""
        return self._replace(amplitudes=self.amplitudes * factor)


class CycleMatrix:
    """Half cycles in classes. An amplitude class keeps its true mean amplitude, so a new curve needs no midpoints."""

    def __init__(self) -> None:
        self._halves = np.zeros((MEAN_CLASSES, AMPLITUDE_CLASSES), np.int64)
        self._sums = np.zeros(AMPLITUDE_CLASSES)
        self.cycles = 0.0

    def add(self, amplitudes: Floats, means: Floats, halves: int) -> None:
        """Add this many half cycles of each, or take them away."""
        tally(amplitudes, means, halves, self._halves, self._sums)
        self.cycles += len(amplitudes) * halves / 2

    def cells(self) -> Cycles:
        columns, rows = np.divmod(np.flatnonzero(self._halves > 0), AMPLITUDE_CLASSES)
        halves = self._halves[columns, rows]
        amplitudes = self._sums[rows] / np.bincount(rows, halves)[rows]
        return Cycles(amplitudes, (columns - ZERO_MEAN_CLASS) * MEAN_CLASS_MPA, halves / 2)

    def holds(self, amplitude: float, mean: float) -> bool:
        """Whether the class of such a cycle has a whole cycle in it."""
        probe = CycleMatrix()
        probe.add(np.array([amplitude]), np.array([mean]), 2)
        return bool(np.all(self._halves >= probe._halves))

    def rebuilt(self, factor: float = 1.0, below_mpa: float = np.inf) -> "CycleMatrix":
        """The classes below an amplitude, with their stresses multiplied."""
        matrix = CycleMatrix()
        for amplitude, mean, count in zip(*self.cells(), strict=True):
            if amplitude < below_mpa:
                matrix.add(np.array([amplitude * factor]), np.array([mean * factor]), round(2 * count))
        return matrix

    def get_state(self) -> MatrixState:
        rows = {
            round((column - ZERO_MEAN_CLASS) * MEAN_CLASS_MPA): np.trim_zeros(self._halves[column], "b").tolist()
            for column in np.flatnonzero(self._halves.any(axis=1)).tolist()
        }
        amplitudes = np.trim_zeros(self._sums / np.maximum(self._halves.sum(axis=0), 1), "b")
        rounded = [float(f"{amplitude:.7g}") if amplitude > 0 else 0 for amplitude in amplitudes]
        return MatrixState(matrix_amplitudes_mpa=rounded, matrix_halves=rows)

    @classmethod
    def from_state(cls, state: MatrixState) -> "CycleMatrix":
        matrix = cls()
        for mean, halves in state.matrix_halves.items():
            matrix._halves[ZERO_MEAN_CLASS + round(mean / MEAN_CLASS_MPA), : len(halves)] = halves
        amplitudes = state.matrix_amplitudes_mpa
        matrix._sums[: len(amplitudes)] = amplitudes
        matrix._sums *= matrix._halves.sum(axis=0)
        matrix.cycles = int(matrix._halves.sum()) / 2
        return matrix
