"""Streaming four-point rainflow counting: the "full cycles" method of GOST 25.101.

Of four successive turning points, the inner two close a cycle if they lie within the outer two::

              d
       b     /
      / \\   /        b-c is counted and removed; a joins d
     /   \\ /
    /     c
   a

What never closes is the residue. It ends in the latest sample, and is all the state that counting has.
"""

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel

Floats = NDArray[np.float64]

# Samples taken at a time, so that their turning points stay in the first-level cache.
_STRIDE = 2048
_FEWEST_TO_SWEEP = 24
# Unsigned indices spare numba's test for negative ones.
_ONE = np.uint64(1)


@kernel
def _turning_points(stress: Floats, last: float, rising: bool, points: Floats) -> int:
    """The way on from `last`, as `points`: where the present run ends, then each later turn. NaN is passed over."""
    top = np.uint64(0)
    points[0] = last
    direction = np.uint64(rising)
    for index in range(len(stress)):
        value = stress[index]
        if np.isnan(value):
            continue
        # No branch on the data, which would be mispredicted at every other turn.
        onward = np.uint64(value > last) | (np.uint64(value >= last) & direction)
        top += onward ^ direction
        points[top] = value
        direction, last = onward, value
    return int(np.int64(top)) + 1


@kernel
def _sweep(points: Floats, length: int, amplitudes: Floats, means: Floats, closed: int) -> tuple[int, int]:
    """Remove every range that is smaller than both its neighbours, in one pass without a branch."""
    kept, found = _ONE, np.uint64(closed)
    first = points[1]
    second = points[2]
    before, span = abs(first - points[0]), abs(second - first)
    previous = np.uint64(0)
    ahead = points[3:length]
    for index in range(len(ahead)):
        third = ahead[index]
        after = abs(third - second)
        # Strict on one side, so that two ranges with a point in common never both close.
        closes = np.uint64(span < before) & np.uint64(span <= after)
        amplitudes[found] = 0.5 * span
        means[found] = 0.5 * (first + second)
        found += closes
        points[kept] = first
        kept += (closes | previous) ^ _ONE
        first, second, before, span, previous = second, third, span, after, closes
    points[kept] = first
    kept += previous ^ _ONE
    points[kept] = second
    return int(np.int64(kept)) + 1, int(np.int64(found))


@kernel
def close_cycles(
    stress: Floats, residue: Floats, depth: int, amplitudes: Floats, means: Floats, in_order: bool
) -> tuple[int, int]:
    """Count `stress` on from `residue[:depth]`. Returns the residue's new depth and the number of cycles closed.

    `residue` needs room for `depth + len(stress)` points, and `amplitudes` and `means` for half as many and one more.
    Cycles come in the order in which they closed only if `in_order`, which is slower.
    """
    points = np.empty(_STRIDE + 1)
    closed = start = 0
    # Until the stress has moved, it has no direction.
    while depth < 2 and start < len(stress):
        value = stress[start]
        if not np.isnan(value) and (depth == 0 or value != residue[0]):
            residue[depth] = value
            depth += 1
        start += 1
    for begin in range(start, len(stress), _STRIDE):
        last = residue[depth - 1]
        length = _turning_points(stress[begin : begin + _STRIDE], last, last > residue[depth - 2], points)
        while not in_order and length >= _FEWEST_TO_SWEEP:
            before = length
            length, closed = _sweep(points, length, amplitudes, means, closed)
            if 8 * length > 7 * before:
                break
        depth -= 1
        for index in range(length):
            point = points[index]
            while depth >= 3:
                first, second = residue[depth - 2], residue[depth - 1]
                span = abs(second - first)
                if span > abs(point - second) or span > abs(first - residue[depth - 3]):
                    break
                amplitudes[closed] = 0.5 * span
                means[closed] = 0.5 * (first + second)
                closed += 1
                depth -= 2
            residue[depth] = point
            depth += 1
    return depth, closed
