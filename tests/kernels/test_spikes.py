import numpy as np
import pytest

from monitor.kernels.spikes import HISTORY, remove_stress_spikes

SMOOTH = 50 * np.sin(np.arange(400) / 40)


@pytest.mark.parametrize("length", [1, 2])
def test_a_spike_is_removed_wherever_it_lies(length):
    for at in range(HISTORY, len(SMOOTH) - length):
        stress, expected = SMOOTH.copy(), SMOOTH.copy()
        stress[at : at + length] += 100
        expected[at : at + length] = SMOOTH[at - 1]
        assert remove_stress_spikes(stress, HISTORY, 10.0) == (length, len(stress))
        assert np.array_equal(stress, expected)


def test_a_jump_in_the_last_sample_is_undecided():
    assert remove_stress_spikes(np.append(SMOOTH, 200), HISTORY, 10.0) == (0, len(SMOOTH))


def test_a_step_and_white_noise_stay():
    for stress in (SMOOTH + 100 * (np.arange(400) > 200), np.random.default_rng(0).normal(0, 20, 5000)):
        assert remove_stress_spikes(stress, HISTORY, 10.0) == (0, len(stress))
