"""The rainflow matrix: all closed cycles of a part, by amplitude class and mean class."""

from typing import NamedTuple

import numpy as np

from monitor.assets.fatigue.state import MatrixState
from monitor.kernels.cycle_sums import AMPLITUDE_CLASSES, MEAN_CLASS_MPA, MEAN_CLASSES, ZERO_MEAN_CLASS, bin_cycles
from monitor.mechanics.fatigue_curve import Floats


class Cycles(NamedTuple):
    """A spectrum of stress cycles: amplitudes and means in MPa, and the count of each."""

    amplitudes: Floats
    means: Floats
    counts: Floats

    def joined(self, other: "Cycles") -> "Cycles":
        return Cycles(*map(np.concatenate, zip(self, other, strict=True)))

    def scaled(self, factor: float) -> "Cycles":
        """The same cycles with their amplitudes multiplied."""
        return self._replace(amplitudes=self.amplitudes * factor)


class CycleMatrix:
    """Half-cycle counts by class. An amplitude class also keeps its mean amplitude, to use instead of its midpoint."""

    def __init__(self) -> None:
        self._halves = np.zeros((MEAN_CLASSES, AMPLITUDE_CLASSES), np.int64)
        self._sums = np.zeros(AMPLITUDE_CLASSES)
        self.cycles = 0.0

    def add(self, amplitudes: Floats, means: Floats, halves: int) -> None:
        """Add `halves` half cycles at each amplitude and mean. A negative number removes them."""
        bin_cycles(amplitudes, means, halves, self._halves, self._sums)
        self.cycles += len(amplitudes) * halves / 2

    def cells(self) -> Cycles:
        """One entry for each cell that is not empty."""
        rows, columns = np.divmod(np.flatnonzero(self._halves > 0), AMPLITUDE_CLASSES)
        halves = self._halves[rows, columns]
        amplitudes = self._sums[columns] / np.bincount(columns, halves)[columns]
        return Cycles(amplitudes, (rows - ZERO_MEAN_CLASS) * MEAN_CLASS_MPA, halves / 2)

    def contains(self, amplitude: float, mean: float) -> bool:
        """Whether the cell of this amplitude and mean has at least one full cycle."""
        probe = CycleMatrix()
        probe.add(np.array([amplitude]), np.array([mean]), 2)
        return bool(np.all(self._halves >= probe._halves))

    def rebuilt(self, factor: float = 1.0, below_mpa: float = np.inf) -> "CycleMatrix":
        """A new matrix of the cells with amplitudes below `below_mpa`, with their stresses multiplied by `factor`."""
        matrix = CycleMatrix()
        for amplitude, mean, count in zip(*self.cells(), strict=True):
            if amplitude < below_mpa:
                matrix.add(np.array([amplitude * factor]), np.array([mean * factor]), round(2 * count))
        return matrix

    def get_state(self) -> MatrixState:
        rows = {
            round((row - ZERO_MEAN_CLASS) * MEAN_CLASS_MPA): np.trim_zeros(self._halves[row], "b").tolist()
            for row in np.flatnonzero(self._halves.any(axis=1)).tolist()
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
