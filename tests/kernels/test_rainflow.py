from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from monitor.kernels.rainflow import close_cycles

NAN = float("nan")


def count(signal, cuts=(), in_order=False):
    """The closed cycles as (amplitude, mean), and the residue."""
    signal = np.array(signal, float)
    stack, depth, cycles = np.empty(len(signal)), 0, []
    for start, stop in pairwise([0, *sorted(cuts), len(signal)]):
        room = (depth + stop - start) // 2 + 1
        amplitudes, means = np.empty(room), np.empty(room)
        depth, closed = close_cycles(signal[start:stop], stack, depth, amplitudes, means, in_order)
        cycles += zip(amplitudes[:closed].tolist(), means[:closed].tolist(), strict=True)
    return cycles, stack[:depth].tolist()


def ranges(signal, cuts=()):
    cycles, residue = count(signal, cuts)
    counts = Counter(2 * amplitude for amplitude, _ in cycles)
    for first, second in pairwise(residue):
        counts[abs(second - first)] += 0.5
    return dict(counts)


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        ([-2, 1, -3, 5, -1, 3, -4, 4, -2], {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),
        ([], {}),
        ([5], {}),
        ([0, 1], {1: 0.5}),
        ([5, 5, 5, 5, 5], {}),
        ([1, 2, 3, 4, 5], {4: 0.5}),
        ([0, 80, 80, 0, 0, 80, 80, 0], {80: 2}),
        ([0, 5, NAN, 4, 0], {5: 1}),
        ([NAN, NAN, 3, 3, NAN, 1, NAN], {2: 0.5}),
    ],
)
def test_known_cases_whole_and_cut_anywhere_or_everywhere(signal, expected):
    places = range(len(signal) + 1)
    for cuts in [(), places, *([place] for place in places)]:
        assert ranges(signal, cuts) == expected


@given(st.integers(0, 1000), st.sampled_from([3, 10, 10**6]), st.lists(st.integers(0, 5000), max_size=6))
def test_sweeps_and_cuts_change_no_cycle_even_among_ties_and_holes(seed, levels, cuts):
    random = np.random.default_rng(seed)
    signal = np.where(random.random(5000) < 0.02, NAN, random.integers(0, levels, 5000))
    plain, residue = count(signal, in_order=True)
    swept, swept_residue = count(signal, cuts)
    assert (sorted(swept), swept_residue) == (sorted(plain), residue)
    assert count(signal, cuts, in_order=True) == (plain, residue)


@given(st.integers(0, 1000), st.sampled_from([4, 50, 10**6]), st.booleans())
def test_totals_are_those_of_an_independent_astm_e1049_counter(seed, levels, wandering):
    signal = np.random.default_rng(seed).integers(-levels, levels + 1, 3000).astype(float)
    signal = signal.cumsum() if wandering else signal
    assert ranges(signal) == dict(rainflow.count_cycles(signal))


def test_cycles_come_with_their_means_in_the_order_of_closing():
    assert count([0, 100, 40, 60, 20, 110], in_order=True) == ([(10, 50), (40, 60)], [0, 110])
