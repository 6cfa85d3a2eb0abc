"""Lists the largest cycles, and takes false ones back."""

import numpy as np

from drivers.core.errors import InputError
from monitor.assets.fatigue.counter import CycleCounter
from monitor.assets.fatigue.matrix import Cycles
from monitor.mechanics.fatigue_curve import Floats
from monitor.model.jsonable import Json

_SHOWN = 5
# An amplitude is typed as it was shown, rounded.
_TOLERANCE = 0.01


def largest_cycles(counter: CycleCounter) -> list[Json]:
    """Closed cycles count 1 and open ones 0.5."""
    amplitudes, means = np.array(counter.largest).reshape(-1, 2).T
    cycles = Cycles(amplitudes, means, np.ones(len(means))).joined(counter.open_cycles())
    rows = np.column_stack([*cycles, counter.rules.shares(cycles)])[np.argsort(-cycles.amplitudes)[:_SHOWN]]
    return [dict(zip(("amplitude_mpa", "mean_mpa", "count", "damage"), row, strict=True)) for row in rows.tolist()]


def strike_one(counter: CycleCounter, amplitude_mpa: float) -> None:
    """Take back the listed or open cycle that is nearest to this amplitude."""
    closed = [amplitude for amplitude, _ in counter.largest]
    misses = np.abs(np.concatenate([closed, _open_amplitudes(counter)]) - amplitude_mpa)
    if not np.any(misses <= _TOLERANCE * amplitude_mpa):
        raise _no_such_cycle(counter, f"an amplitude of {amplitude_mpa:g} MPa")
    nearest = int(misses.argmin())
    if nearest >= len(closed):
        _drop_false_end(counter, nearest - len(closed))
        return
    amplitudes, means = np.array([counter.largest.pop(nearest)]).T.copy()
    counter.matrix.add(amplitudes, means, halves=-2)
    struck = float(counter.rules.shares(Cycles(amplitudes, means, np.ones(1)))[0])
    counter.closed_sum -= struck
    if counter.closed_sum < 1e-12 * struck:  # the true damage was lost in the rounding of the false
        counter.recount_from_matrix()


def strike_from(counter: CycleCounter, amplitude_mpa: float) -> None:
    """Take back every open cycle, and every class of closed ones, of this amplitude or more."""
    least_mpa = amplitude_mpa * (1 - _TOLERANCE)
    if not np.any(counter.spectrum().amplitudes >= least_mpa):
        raise _no_such_cycle(counter, f"an amplitude of {amplitude_mpa:g} MPa or more")
    while np.any((amplitudes := _open_amplitudes(counter)) >= least_mpa):
        _drop_false_end(counter, int(amplitudes.argmax()))
    if np.any(counter.matrix.cells().amplitudes >= least_mpa):
        counter.matrix = counter.matrix.rebuilt(below_mpa=least_mpa)
        counter.largest = [cycle for cycle in counter.largest if cycle[0] < least_mpa and counter.matrix.holds(*cycle)]
        counter.recount_from_matrix()


def _open_amplitudes(counter: CycleCounter) -> Floats:
    return np.abs(np.diff(counter.residue)) / 2


def _drop_false_end(counter: CycleCounter, half_cycle: int) -> None:
    """Of an open half cycle's two ends, the false one is further from the usual stress. The rest is counted anew."""
    cells, points = counter.matrix.cells(), counter.residue
    usual = np.average(cells.means, weights=cells.counts) if len(cells.counts) else np.median(points)
    false_end = half_cycle + int(np.abs(points[half_cycle : half_cycle + 2] - usual).argmax())
    counter.residue = np.empty(0)
    counter.count(np.delete(points, false_end))


def _no_such_cycle(counter: CycleCounter, wanted: str) -> InputError:
    listed = ", ".join(f"{cycle['amplitude_mpa']:.4g}" for cycle in largest_cycles(counter))
    return InputError(f"no cycle has {wanted}; " + (f"the largest have {listed} MPa" if listed else "none is counted"))
