"""Lists the largest cycles, and removes false ones for `railvib strike`."""

import numpy as np

from drivers.core.errors import InputError
from monitor.assets.fatigue.counter import CycleCounter, half_cycles
from monitor.assets.fatigue.matrix import Cycles
from monitor.assets.fatigue.settings import Strike
from monitor.model.jsonable import Json

_LISTED = 5
_TOLERANCE = 0.01  # relative: the user types an amplitude as it was shown, which is rounded


def largest_cycles(counter: CycleCounter) -> list[Json]:
    """The five largest cycles with their damage. `count` is 1 for a closed cycle and 0.5 for an open one."""
    amplitudes, means = np.array(counter.largest).reshape(-1, 2).T
    cycles = Cycles(amplitudes, means, np.ones(len(means))).joined(counter.open_cycles())
    rows = np.column_stack([*cycles, counter.model.damages(cycles)])[np.argsort(-cycles.amplitudes)[:_LISTED]]
    return [dict(zip(("amplitude_mpa", "mean_mpa", "count", "damage"), row, strict=True)) for row in rows.tolist()]


def strike(counter: CycleCounter, request: Strike) -> str:
    """Remove the requested cycles and return a message. Raises InputError if no cycle matches."""
    cycles_before = counter.cycles
    amplitude = f"{request.amplitude_mpa:g} MPa{' or more' if request.and_larger else ''}"
    remove = _remove_all_from if request.and_larger else _remove_nearest
    if not remove(counter, request.amplitude_mpa):
        listed = ", ".join(f"{cycle['amplitude_mpa']:.4g}" for cycle in largest_cycles(counter))
        hint = f"the largest have {listed} MPa" if listed else "none has been counted"
        raise InputError(f"no cycle has an amplitude of {amplitude}; {hint}")
    counter.take_overload_mpa()  # do not report the recounted residue as new overloads
    removed = cycles_before - counter.cycles
    return f"struck out {removed:g} cycle{'s' * (removed > 1)} of {amplitude}"


def _remove_nearest(counter: CycleCounter, amplitude_mpa: float) -> bool:
    """Remove the open or largest closed cycle that is nearest to this amplitude. Returns whether one matched."""
    closed = [amplitude for amplitude, _ in counter.largest]
    distances = np.abs(np.concatenate([closed, half_cycles(counter.residue)[0]]) - amplitude_mpa)
    if not np.any(distances <= _TOLERANCE * amplitude_mpa):
        return False
    if (nearest := int(distances.argmin())) >= len(closed):
        _remove_open(counter, nearest - len(closed))
        return True
    amplitudes, means = np.array([counter.largest.pop(nearest)]).T.copy()
    counter.matrix.add(amplitudes, means, halves=-2)
    false_damage = counter.model.miner_sum(Cycles(amplitudes, means, np.ones(1)))
    counter.closed_sum -= false_damage
    if counter.closed_sum < 1e-12 * false_damage:  # the true damage was lost to rounding
        counter.recompute_closed_sum()
    return True


def _remove_all_from(counter: CycleCounter, amplitude_mpa: float) -> bool:
    """Remove all open cycles and matrix classes of this amplitude or more. Returns whether there were any."""
    min_mpa = amplitude_mpa * (1 - _TOLERANCE)
    if not np.any(counter.spectrum().amplitudes >= min_mpa):
        return False
    while np.any((amplitudes := half_cycles(counter.residue)[0]) >= min_mpa):
        _remove_open(counter, int(amplitudes.argmax()))
    if np.any(counter.matrix.cells().amplitudes >= min_mpa):
        counter.matrix = counter.matrix.rebuilt(below_mpa=min_mpa)
        counter.largest = [cycle for cycle in counter.largest if cycle[0] < min_mpa and counter.matrix.contains(*cycle)]
        counter.recompute_closed_sum()
    return True


def _remove_open(counter: CycleCounter, index: int) -> None:
    """Delete the end of an open half cycle that is further from the mean stress, and count the residue again."""
    cells, points = counter.matrix.cells(), counter.residue
    mean_mpa = np.average(cells.means, weights=cells.counts) if len(cells.counts) else np.median(points)
    false_point = index + int(np.abs(points[index : index + 2] - mean_mpa).argmax())
    counter.residue = np.empty(0)
    counter.count(np.delete(points, false_point))
