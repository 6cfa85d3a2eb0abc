"""Chooses the profile shifts that wear least at a given centre distance (Moroz et al., 2018)."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.mechanics.gears import Mesh, Teeth, Values, mesh, shift_sum

_EQUAL_SLIDING = "equal sliding"
_STEPS = 4001


@dataclass(frozen=True)
class Choice:
    """The best pair inside the blocking contour.

    Attributes:
        best: None if nothing is allowed; `reason` then says why.
        binding: the limit that keeps it from equal sliding, if one does.
    """

    best: Mesh | None
    binding: str | None = None
    reason: str | None = None


def choose_shifts(teeth: Teeth, centre: float) -> Choice:
    """The allowed x1 and x2 whose worse root slides least, `centre` being in modules.

    As x1 grows along the line of the centre distance, the pinion's sliding falls and the wheel's rises. So the best
    point is where they are equal, or else where the line crosses a limit.
    """
    total = shift_sum(teeth, centre)

    def pair(x1: Values | float) -> Mesh:
        return mesh(teeth, x1, total - x1)

    # Wider than the span in which both tips are outside their base circles.
    reach = 2 + abs(total) + 0.031 * max(teeth)
    line = np.linspace(-reach, reach, _STEPS)
    points = [(name, pair(x1)) for name, x1 in _crossings(pair, line)]
    allowed = [(name, point) for name, point in points if not point.broken_limits()]
    if not allowed:
        return Choice(None, reason=_why_none(pair(line), total))
    name, best = min(allowed, key=lambda found: max(float(found[1].pinion.sliding), float(found[1].wheel.sliding)))
    return Choice(best, binding=None if name == _EQUAL_SLIDING else name)


def sliding_balance(pair: Mesh) -> Values:
    """Zero at equal sliding. Unlike the plain difference, it stays finite where one root's sliding does not."""
    with np.errstate(all="ignore"):
        return 1 / (1 + pair.wheel.sliding) - 1 / (1 + pair.pinion.sliding)


def _boundaries(pair: Mesh) -> dict[str, Values]:
    return {_EQUAL_SLIDING: sliding_balance(pair), **pair.margins()}


def _crossings(pair: Callable[[Values], Mesh], line: Values) -> list[tuple[str, float]]:
    found = []
    for name, values in _boundaries(pair(line)).items():
        for step in np.flatnonzero(values[:-1] * values[1:] <= 0):
            fine = np.linspace(line[step], line[step + 1], _STEPS)
            closer = _boundaries(pair(fine))[name]
            order = np.argsort(closer)
            found.append((name, float(np.interp(0, closer[order], fine[order]))))
    return found


def _why_none(line: Mesh, total: float) -> str:
    """Name the smallest set of limits that no pair on this line can meet."""
    kept = {name: margin >= 0 for name, margin in line.margins().items()}
    groups = (group for size in range(1, len(kept) + 1) for group in itertools.combinations(kept, size))
    clash = next((group for group in groups if not np.all([kept[name] for name in group], axis=0).any()), tuple(kept))
    limits = f"the limit on {clash[0]}" if len(clash) == 1 else f"the limits on {' and '.join(clash)} at once"
    return (
        f"this centre distance needs x1 + x2 = {total:.3f}, and no such pair keeps {limits}; "
        "change the centre distance or the numbers of teeth"
    )
