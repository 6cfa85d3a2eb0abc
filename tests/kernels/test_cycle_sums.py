import numpy as np
import pytest

from monitor.kernels.cycle_sums import AMPLITUDE_CLASSES, MEAN_CLASSES, accumulate_nonlinear, bin_cycles, power_sum


def cell(amplitude, mean):
    matrix = np.zeros((MEAN_CLASSES, AMPLITUDE_CLASSES), np.int64)
    bin_cycles(np.array([amplitude], float), np.array([mean], float), 2, matrix, np.zeros(AMPLITUDE_CLASSES))
    ((column, row),) = np.argwhere(matrix)
    return column, row


def test_a_class_includes_its_upper_edge():
    assert cell(39, 0) == cell(40, 0) != cell(np.nextafter(40, 41), 0)


def test_the_outermost_classes_take_all_that_lies_beyond():
    assert cell(0, -1e9) == (0, 0)
    assert cell(1e9, 1e9) == (MEAN_CLASSES - 1, AMPLITUDE_CLASSES - 1)


@pytest.mark.parametrize(("slope", "below"), [(4, 7), (3, 5), (8, 15), (9, 17), (3.5, 6)])
def test_power_sums_are_those_of_plain_powers(slope, below):
    amplitudes = np.append(np.random.default_rng(0).uniform(0, 80, 1001), [10, 47])
    counted = amplitudes[amplitudes >= 10]
    expected = ((counted / 47) ** np.where(counted >= 47, slope, below)).sum()
    assert power_sum(amplitudes, 10.0, 47.0, float(slope), float(below)) == pytest.approx(expected, rel=1e-12)


def test_an_exponent_of_one_is_miners_rule_even_for_tiny_shares():
    assert accumulate_nonlinear(0.5, np.full(10_000, 1e-12), np.ones(10_000)) - 0.5 == pytest.approx(1e-8, rel=1e-3)
