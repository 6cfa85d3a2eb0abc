import numpy as np
import pytest
from scipy import signal

from simulators.physics.bearing import ORDERS, SCENARIOS
from tests.support.bearing import RATE_HZ, STEADY, record


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_is_the_same_however_it_is_taken(name):
    whole, pieces = (SCENARIOS[name](RATE_HZ, 5) for _ in range(2))
    taken = np.vstack([pieces.take(frames) for frames in (1, 4999, 7000)])
    assert np.allclose(taken[:, :2], whole.take(12_000)[:, :2], atol=1e-5)


def test_the_outer_race_strikes_at_its_order_less_the_slip():
    envelope = np.abs(signal.hilbert(record(4, defect="outer", defect_m_s2=100.0)[:, 0]))
    strikes, _ = signal.find_peaks(envelope, height=50, distance=50)
    assert len(strikes) == pytest.approx(4 * STEADY.rpm / 60 * ORDERS["outer"] * (1 - STEADY.slip), abs=1.5)
