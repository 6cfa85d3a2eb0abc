r"""Streaming four-point rainflow counting: the "full cycles" method of GOST 25.101.

Of four successive turning points a, b, c, d, the inner two close a cycle if they lie within the range of the outer
two. The cycle has the amplitude |b − c| / 2 and the mean (b + c) / 2. Its points are removed, and the test repeats::

                d                   d
         b     /                   /
        / \   /                   /          b
       /   \ /         →         /     +    / \
      /     c                   /          c   c
     a                         a

The points that remain are the residue: ranges that first grow and then shrink, ending in the latest sample. Later
samples may still close them, so the residue is the only state between blocks. To get the totals of ASTM E1049, count
each of its ranges as a half cycle. For example, 0, 100, 40, 60, 20, 110 closes 40-60 and 100-20, and leaves 0, 110.
"""

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel

Floats = NDArray[np.float64]

_CHUNK_SAMPLES = 2048  # few enough that their turning points stay in the first-level CPU cache
_MIN_POINTS_TO_SWEEP = 24
_ONE = np.uint64(1)  # with unsigned indices, numba skips its test for negative ones


@kernel
def _turning_points(stress: Floats, last: float, rising: bool, points: Floats) -> int:
    """Write the turning points from `last` on, then the last sample, to `points`. Returns their number."""
    top = np.uint64(0)
    points[0] = last
    direction = np.uint64(rising)
    for index in range(len(stress)):
        value = stress[index]
        if np.isnan(value):
            continue
        # No branch on the data, which would be mispredicted at every other turn.
        new_direction = np.uint64(value > last) | (np.uint64(value >= last) & direction)
        top += new_direction ^ direction
        points[top] = value
        direction, last = new_direction, value
    return int(np.int64(top)) + 1


@kernel
def _sweep(points: Floats, length: int, amplitudes: Floats, means: Floats, closed: int) -> tuple[int, int]:
    """Close every range that is smaller than both its neighbours, in one branch-free pass. Returns the new counts."""
    kept, count = _ONE, np.uint64(closed)
    first = points[1]
    second = points[2]
    before, span = abs(first - points[0]), abs(second - first)
    last_closed = np.uint64(0)
    ahead = points[3:length]
    for index in range(len(ahead)):
        third = ahead[index]
        after = abs(third - second)
        # Strict on one side, so that two ranges with a point in common never both close.
        closes = np.uint64(span < before) & np.uint64(span <= after)
        amplitudes[count] = 0.5 * span
        means[count] = 0.5 * (first + second)
        count += closes
        points[kept] = first
        kept += (closes | last_closed) ^ _ONE
        first, second, before, span, last_closed = second, third, span, after, closes
    points[kept] = first
    kept += last_closed ^ _ONE
    points[kept] = second
    return int(np.int64(kept)) + 1, int(np.int64(count))


@kernel
def close_cycles(
    stress: Floats, residue: Floats, depth: int, amplitudes: Floats, means: Floats, in_order: bool
) -> tuple[int, int]:
    """Continue counting from `residue[:depth]`, skipping NaN. Returns the new depth and the number of cycles closed.

    `residue` needs room for `depth + len(stress)` points, and `amplitudes` and `means` for half as many plus one.
    `in_order` gives the cycles in the order in which they closed, but is slower.
    """
    points = np.empty(_CHUNK_SAMPLES + 1)
    closed = start = 0
    # Two different values are needed to give a direction.
    while depth < 2 and start < len(stress):
        value = stress[start]
        if not np.isnan(value) and (depth == 0 or value != residue[0]):
            residue[depth] = value
            depth += 1
        start += 1
    for begin in range(start, len(stress), _CHUNK_SAMPLES):
        last = residue[depth - 1]
        length = _turning_points(stress[begin : begin + _CHUNK_SAMPLES], last, last > residue[depth - 2], points)
        while not in_order and length >= _MIN_POINTS_TO_SWEEP:
            before = length
            length, closed = _sweep(points, length, amplitudes, means, closed)
            if 8 * length > 7 * before:  # less than 1/8 was removed, so the stack below is faster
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
