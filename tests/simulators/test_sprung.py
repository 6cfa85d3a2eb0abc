import numpy as np
import pytest

from simulators.physics.sprung import BandNoise


@pytest.mark.parametrize("rate_hz", [0.01, 1, 5, 500])
def test_a_rumble_has_an_rms_of_one_at_any_rate(rate_hz):
    rumble = BandNoise(rate_hz, np.random.default_rng(1), middle_hz=40, width=1)
    assert rumble.take(50_000).std() == pytest.approx(1, rel=0.03)
