"""Counts a stream of stresses into rainflow cycles and damage. All stresses are in MPa."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monitor.assets.fatigue.matrix import CycleMatrix, Cycles
from monitor.assets.fatigue.settings import CurveSettings
from monitor.assets.fatigue.state import CounterState, Overloads
from monitor.assets.fatigue.thresholds import THRESHOLDS
from monitor.kernels.cycle_sums import accumulate_nonlinear, power_sum
from monitor.kernels.rainflow import close_cycles
from monitor.mechanics.fatigue_curve import Floats

_LARGEST_KEPT = 10
_CHUNK_SAMPLES = 1 << 17  # few enough that their cycles are still in the CPU cache when they are summed
_MAX_RESIDUE = 4096  # real stresses leave a few dozen points; only a noiseless growing or decaying oscillation more


def half_cycles(points: Floats) -> tuple[Floats, Floats]:
    """The amplitudes and means of the ranges between successive turning points."""
    first, second = points[:-1], points[1:]
    return np.abs(second - first) / 2, (first + second) / 2


class _ResidueCache(NamedTuple):
    residue: Floats
    cycles: Cycles
    miner_sum: float


class CycleCounter:
    """A rainflow counter that keeps its residue open. Totals include the residue as half cycles, without closing it.

    Attributes:
        residue: the turning points that are not yet part of a closed cycle. Replace it; never change it in place.
        largest: the amplitude and mean of the ten largest closed cycles, largest first.
        closed_sum: Miner's sum of the closed cycles, from their exact amplitudes.
        max_residue: the older part of a residue with more points than this is closed as half cycles.
        on_close: is called with the equivalent amplitudes of newly closed cycles, and the count of each (1 or 0.5).
    """

    def __init__(self, model: CurveSettings, gate_mpa: float = 0.0, overload_mpa: float | None = None) -> None:
        self.model, self.curve = model, model.curve()
        self.overload_mpa = overload_mpa or self.curve.amplitude_mpa(THRESHOLDS.overload_cycles)
        self.matrix = CycleMatrix()
        self.residue: Floats = np.empty(0)
        self.largest: list[tuple[float, float]] = []
        self.closed_sum = self.earlier_damage = self._nonlinear_damage = 0.0
        self.max_residue = _MAX_RESIDUE
        self.on_close: Callable[[Floats, float], None] | None = None
        self._min_amplitude = gate_mpa / 2
        self._overloads = Overloads()
        self._cache: _ResidueCache | None = None
        self._scratch = np.empty((3, 0))  # new arrays for each block would cost more in page faults than the counting

    def count(self, stress_mpa: Floats) -> None:
        """Count the next stresses, from a contiguous and writable array. NaN is skipped."""
        in_order = bool(self.model.nonlinear)
        for start in range(0, len(stress_mpa), _CHUNK_SAMPLES):
            stress, depth = stress_mpa[start : start + _CHUNK_SAMPLES], len(self.residue)
            if (size := depth + len(stress)) >= self._scratch.shape[1]:
                self._scratch = np.empty((3, 2 * size))
            stack, amplitudes, means = self._scratch
            stack[:depth] = self.residue
            depth, closed = close_cycles(stress, stack, depth, amplitudes, means, in_order)
            self.residue = stack[:depth].copy()
            self._add_closed(amplitudes[:closed], means[:closed], halves=2)
            if depth > self.max_residue:
                self.close_residue(keep=self.max_residue // 2)

    def close_residue(self, keep: int = 0) -> None:
        """Permanently count the residue as half cycles, except for its last `keep` points."""
        dropped = len(self.residue) - keep
        self._add_closed(*half_cycles(self.residue[: dropped + 1]), halves=1)
        self.residue = self.residue[dropped:]

    def _gated(self, amplitudes: Floats, means: Floats) -> tuple[Floats, Floats]:
        if not self._min_amplitude:
            return amplitudes, means
        passed = amplitudes >= self._min_amplitude
        return amplitudes[passed], means[passed]

    def _add_closed(self, amplitudes: Floats, means: Floats, halves: int) -> None:
        amplitudes, means = self._gated(amplitudes, means)
        if not len(amplitudes):
            return
        self.matrix.add(amplitudes, means, halves)
        equivalent = self.model.equivalent_amplitudes(amplitudes, means)
        self.closed_sum += self._full_cycles_sum(equivalent) * halves / 2
        if self.on_close:
            self.on_close(equivalent, halves / 2)
        if self.model.nonlinear:
            self._nonlinear_damage = self._nonlinear_damage_after(equivalent, halves / 2)
        highest = float(amplitudes.max())
        if highest >= self.overload_mpa:
            self._overloads.closed_halves += halves * int(np.count_nonzero(amplitudes >= self.overload_mpa))
            self._overloads.closed_mpa = max(self._overloads.closed_mpa, highest)
        floor = self.largest[-1][0] if len(self.largest) == _LARGEST_KEPT else 0.0
        if halves == 2 and highest > floor:
            above = np.flatnonzero(amplitudes > floor)
            top = above[np.argpartition(amplitudes[above], -min(_LARGEST_KEPT, len(above)))[-_LARGEST_KEPT:]]
            candidates = zip(amplitudes[top].tolist(), means[top].tolist(), strict=True)
            self.largest = sorted([*self.largest, *candidates], reverse=True)[:_LARGEST_KEPT]

    def _nonlinear_damage_after(self, equivalent: Floats, count: float) -> float:
        damages = count * self.curve.damage(equivalent)
        return accumulate_nonlinear(self._nonlinear_damage, damages, self.model.exponents(equivalent))

    def _full_cycles_sum(self, equivalent: Floats) -> float:
        """Miner's sum of one full cycle at each amplitude."""
        curve = self.curve
        powers = power_sum(equivalent, curve.cutoff_mpa, curve.knee_mpa, curve.slope, curve.slope_below)
        return powers / curve.knee_cycles

    def _open(self) -> _ResidueCache:
        """The residue's half cycles and their Miner's sum, cached because each window needs them several times."""
        if self._cache is None or self._cache.residue is not self.residue:
            amplitudes, means = self._gated(*half_cycles(self.residue))
            miner_sum = self._full_cycles_sum(self.model.equivalent_amplitudes(amplitudes, means)) / 2
            self._cache = _ResidueCache(self.residue, Cycles(amplitudes, means, np.full(len(means), 0.5)), miner_sum)
        return self._cache

    def open_cycles(self) -> Cycles:
        return self._open().cycles

    def spectrum(self) -> Cycles:
        """All cycles so far: the closed ones by matrix class, then the open ones."""
        return self.matrix.cells().joined(self.open_cycles())

    @property
    def cycles(self) -> float:
        return self.matrix.cycles + len(self.open_cycles().counts) / 2

    @property
    def miner_sum(self) -> float:
        """Σ n/N of all counted cycles."""
        return self.closed_sum + self._open().miner_sum

    @property
    def damage(self) -> float:
        """The share of life used, by Miner's rule or non-linear accumulation, including the earlier damage."""
        if not self.model.nonlinear:
            return self.earlier_damage + self.miner_sum
        amplitudes, means, _ = self.open_cycles()
        return self._nonlinear_damage_after(self.model.equivalent_amplitudes(amplitudes, means), 0.5)

    def take_overload_mpa(self) -> float | None:
        """The highest overload amplitude since the last call, if there was a new overload.

        An open half cycle is reported at once, and not again when it closes.
        """
        before, amplitudes = self._overloads, self.open_cycles().amplitudes
        open_mpa: list[float] = amplitudes[amplitudes >= self.overload_mpa].tolist()
        self._overloads = Overloads(open_mpa=open_mpa)
        if before.closed_halves + len(open_mpa) <= len(before.open_mpa):
            return None
        return max([before.closed_mpa, self.overload_mpa, *set(open_mpa).difference(before.open_mpa)])

    def scale_stresses(self, factor: float) -> None:
        """Multiply all past stresses. The damage must be recomputed afterwards."""
        self.matrix, self.residue = self.matrix.rebuilt(factor), self.residue * factor
        scaled = [(amplitude * factor, mean * factor) for amplitude, mean in self.largest]
        self.largest = [cycle for cycle in scaled if self.matrix.contains(*cycle)]

    def recompute_closed_sum(self) -> None:
        self.closed_sum = self.model.miner_sum(self.matrix.cells())

    def recompute_nonlinear_damage(self) -> None:
        """Call this after changing the past. The order of the cycles is not stored, so they count as evenly mixed."""
        mix, earlier = self.model.nonlinear_mix(self.matrix.cells()), self.earlier_damage
        self._nonlinear_damage = mix.damage_after(earlier, self.closed_sum) if mix else earlier

    def get_state(self) -> CounterState:
        return CounterState(
            residue_mpa=self.residue.tolist(),
            closed_damage=self.closed_sum,
            earlier_damage=self.earlier_damage,
            nonlinear_damage=self._nonlinear_damage,
            largest_cycles=self.largest,
            overloads=self._overloads,
            **dict(self.matrix.get_state()),
        )

    def set_state(self, state: CounterState) -> None:
        self.residue = np.array(state.residue_mpa, np.float64)
        self.closed_sum, self.earlier_damage = state.closed_damage, state.earlier_damage
        self._nonlinear_damage = state.nonlinear_damage
        self.largest, self._overloads = state.largest_cycles, state.overloads
        self.matrix = CycleMatrix.from_state(state)
