"""Counts a stream of stresses into cycles and damage."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monitor.assets.fatigue.matrix import CycleMatrix, Cycles
from monitor.assets.fatigue.settings import AccountSettings
from monitor.assets.fatigue.state import CounterState, Overloads
from monitor.kernels.cycle_sums import accumulate, power_sum
from monitor.kernels.rainflow import close_cycles
from monitor.mechanics.fatigue_curve import Floats

_LISTED = 10
# Samples counted at a time, so that their cycles are still in the cache when they are added up.
_STRIDE = 1 << 17
# Real stresses leave a few dozen points open. Only a swing that grows or fades without noise leaves more.
_DEEPEST_RESIDUE = 4096
_OVERLOAD_CYCLES = 1e4


class _Open(NamedTuple):
    """A residue's half cycles, which are asked for several times a window."""

    residue: Floats
    cycles: Cycles
    miner_sum: float


class CycleCounter:
    """Rainflow counting with its residue kept open: the residue's half cycles are added only when someone asks.

    Attributes:
        residue: the turning points that have closed no cycle yet, ending in the latest stress. Never changed in place.
        largest: the amplitude and mean of the largest closed cycles, largest first.
        closed_sum: Miner's sum over the closed cycles, from their exact amplitudes.
        earlier: the damage done before counting began.
        deepest: a longer residue has its older part counted for good, as half cycles.
        on_close: is given the amplitudes of closed cycles, corrected for their means, and how much each counts.
    """

    def __init__(self, settings: AccountSettings) -> None:
        self.rules = settings.curve
        self._least_mpa = settings.gate_mpa / 2
        self.curve = settings.curve.curve()
        self.overload_mpa = settings.overload_mpa or self.curve.amplitude_mpa(_OVERLOAD_CYCLES)
        self.matrix = CycleMatrix()
        self.residue: Floats = np.empty(0)
        self.largest: list[tuple[float, float]] = []
        self.closed_sum = 0.0
        self.earlier = 0.0
        self.deepest = _DEEPEST_RESIDUE
        self.on_close: Callable[[Floats, float], None] | None = None
        self._nonlinear = 0.0
        self._overloads = Overloads()
        self._open: _Open | None = None
        # Fresh arrays for each block would cost more in page faults than the counting does.
        self._scratch = np.empty((3, 0))

    def count(self, stress_mpa: Floats) -> None:
        """Take the next stresses, in a contiguous array. NaN is passed over."""
        in_order = bool(self.rules.nonlinear)
        for start in range(0, len(stress_mpa), _STRIDE):
            stress = stress_mpa[start : start + _STRIDE]
            depth = len(self.residue)
            room = depth + len(stress)
            if room >= self._scratch.shape[1]:
                self._scratch = np.empty((3, 2 * room))
            stack, amplitudes, means = self._scratch
            stack[:depth] = self.residue
            depth, closed = close_cycles(stress, stack, depth, amplitudes, means, in_order)
            self.residue = stack[:depth].copy()
            self._close(amplitudes[:closed], means[:closed], halves=2)
            if depth > self.deepest:
                self.close_residue(keep=self.deepest // 2)

    def close_residue(self, keep: int = 0) -> None:
        """Count the residue for good, as half cycles, up to its last `keep` points."""
        retired = len(self.residue) - keep
        points = self.residue[: retired + 1]
        self._close(np.abs(np.diff(points)) / 2, (points[1:] + points[:-1]) / 2, halves=1)
        self.residue = self.residue[retired:]

    def _close(self, amplitudes: Floats, means: Floats, halves: int) -> None:
        if self._least_mpa:
            passed = amplitudes >= self._least_mpa
            amplitudes, means = amplitudes[passed], means[passed]
        if not len(amplitudes):
            return
        self.matrix.add(amplitudes, means, halves)
        corrected = self.rules.corrected(amplitudes, means)
        self.closed_sum += self._whole_cycles_sum(corrected) * halves / 2
        if self.on_close:
            self.on_close(corrected, halves / 2)
        if self.rules.nonlinear:
            self._nonlinear = self._accumulated(corrected, halves / 2)
        greatest = float(amplitudes.max())
        if greatest >= self.overload_mpa:
            self._overloads.closed_halves += halves * int(np.count_nonzero(amplitudes >= self.overload_mpa))
            self._overloads.closed_mpa = max(self._overloads.closed_mpa, greatest)
        floor = self.largest[-1][0] if len(self.largest) == _LISTED else 0.0
        if halves == 2 and greatest > floor:
            above = np.flatnonzero(amplitudes > floor)
            top = above[np.argpartition(amplitudes[above], -min(_LISTED, len(above)))[-_LISTED:]]
            found = zip(amplitudes[top].tolist(), means[top].tolist(), strict=True)
            self.largest = sorted([*self.largest, *found], reverse=True)[:_LISTED]

    def _accumulated(self, corrected: Floats, count: float) -> float:
        return accumulate(self._nonlinear, count * self.curve.damage(corrected), self.rules.exponents(corrected))

    def open_cycles(self) -> Cycles:
        return self._opened().cycles

    def _opened(self) -> _Open:
        if self._open is None or self._open.residue is not self.residue:
            first, second = self.residue[:-1], self.residue[1:]
            amplitudes, means = np.abs(second - first) / 2, (first + second) / 2
            passed = amplitudes >= self._least_mpa
            cycles = Cycles(amplitudes[passed], means[passed], np.full(np.count_nonzero(passed), 0.5))
            miner_sum = self._whole_cycles_sum(self.rules.corrected(cycles.amplitudes, cycles.means)) / 2
            self._open = _Open(self.residue, cycles, miner_sum)
        return self._open

    def _whole_cycles_sum(self, corrected: Floats) -> float:
        curve = self.curve
        return (
            power_sum(corrected, curve.cutoff_mpa, curve.knee_mpa, curve.slope, curve.slope_below) / curve.knee_cycles
        )

    def spectrum(self) -> Cycles:
        """Every cycle so far: the closed ones by class, and the open ones."""
        return self.matrix.cells().joined(self.open_cycles())

    @property
    def cycles(self) -> float:
        return self.matrix.cycles + len(self.open_cycles().counts) / 2

    @property
    def greatest_mpa(self) -> float:
        """The greatest amplitude so far; 0 before the first cycle."""
        closed = self.largest[0][0] if self.largest else 0.0
        return float(self.open_cycles().amplitudes.max(initial=closed))

    @property
    def miner_sum(self) -> float:
        """Σ n/N over all that was counted."""
        return self.closed_sum + self._opened().miner_sum

    @property
    def damage(self) -> float:
        """The share of life used, by the chosen accumulation and with the earlier damage."""
        if not self.rules.nonlinear:
            return self.earlier + self.miner_sum
        amplitudes, means, _ = self.open_cycles()
        return self._accumulated(self.rules.corrected(amplitudes, means), 0.5)

    def miner_sum_left(self, spectrum: Cycles, factor: float = 1.0) -> float:
        """The further Miner sum that the part bears, had all that was counted done `factor` times the damage."""
        levels = self.rules.levels(spectrum)
        left = levels.miner_sum_left(self.damage) if levels else 1 - self.damage
        return max(left - (factor - 1) * self.miner_sum, 0.0) if left > 0 else 0.0

    def new_overload_mpa(self) -> float | None:
        """The greatest amplitude among the overloads since the last call. An open half cycle counts at once."""
        before = self._overloads
        amplitudes = self.open_cycles().amplitudes
        now: list[float] = amplitudes[amplitudes >= self.overload_mpa].tolist()
        self._overloads = Overloads(open_mpa=now)
        if before.closed_halves + len(now) <= len(before.open_mpa):
            return None
        return max([before.closed_mpa, self.overload_mpa, *set(now).difference(before.open_mpa)])

    def recount_from_matrix(self) -> None:
        self.closed_sum = float(self.rules.shares(self.matrix.cells()).sum())

    def amended(self) -> None:
        """The past was changed. Its order is not kept, so non-linear damage takes its cycles as evenly mixed."""
        levels = self.rules.levels(self.matrix.cells())
        self._nonlinear = levels.damage_after(self.earlier, self.closed_sum) if levels else self.earlier

    def get_state(self) -> CounterState:
        return CounterState(
            residue_mpa=self.residue.tolist(),
            closed_damage=self.closed_sum,
            earlier_damage=self.earlier,
            nonlinear_damage=self._nonlinear,
            largest_cycles=self.largest,
            overloads=self._overloads,
            **dict(self.matrix.get_state()),
        )

    def set_state(self, state: CounterState) -> None:
        self.residue = np.array(state.residue_mpa, np.float64)
        self.closed_sum, self.earlier = state.closed_damage, state.earlier_damage
        self._nonlinear, self.largest, self._overloads = state.nonlinear_damage, state.largest_cycles, state.overloads
        self.matrix = CycleMatrix.from_state(state)
