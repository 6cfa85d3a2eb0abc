import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from drivers.core.block import Block
from drivers.core.units import parse_unit
from monitor.assets.base import Channel, Context
from monitor.assets.common.order_tracking import NoSpeed, Shaft, ShaftPhase
from monitor.assets.common.speed import SpeedSettings

RATE_HZ = 4000
TIMES_S = np.arange(12 * RATE_HZ) / RATE_HZ


class Turning(SpeedSettings):
    def needs(self):
        return self.speed_needs()


def speed_hz(times_s):
    return 5 + 0.444 * times_s


def turns(times_s):
    return 5 * times_s + 0.222 * times_s**2


def square(pulses_per_rev):
    return 5.0 * (turns(TIMES_S) * pulses_per_rev % 1 < 0.2)


def shaft_fed(values, unit, rate_hz=RATE_HZ, cuts=(), **keys):
    shaft = Shaft(Turning(kind="any", **keys), Context({"speed": Channel("speed", "bus", 0, parse_unit(unit))}))
    block = Block(np.array(values, dtype=float)[:, None], rate_hz, source="bus")
    edges = sorted({0, *cuts, block.frames})
    for start, stop in itertools.pairwise(edges):
        shaft.feed(block.cut(start, stop))
    return shaft


def error_in_turns(track):
    return np.ptp(track.turns - turns(track.times_s))


@pytest.mark.parametrize("pulses_per_rev", [1, 4, 60])
def test_a_noisy_tachometer_gives_the_angle_while_accelerating(pulses_per_rev):
    pulses = square(pulses_per_rev) - 12 + np.random.default_rng(0).normal(0, 0.2, len(TIMES_S))
    track = shaft_fed(pulses, "V", tacho="speed", pulses_per_rev=pulses_per_rev).phase(1, 9)
    assert error_in_turns(track) < 0.015
    assert track.mean_hz == pytest.approx(speed_hz(5), rel=1e-3)


def test_missed_and_spurious_pulses_are_allowed_for():
    pulses = square(1)
    pulses[np.floor(turns(TIMES_S)) == 20] = 0
    pulses[np.searchsorted(turns(TIMES_S), 40.6)] = 5
    assert error_in_turns(shaft_fed(pulses, "V", tacho="speed").phase(1, 9)) < 0.015


@pytest.mark.parametrize("rate_hz", [1, 10, RATE_HZ])
def test_a_speed_that_changes_once_a_second_does_not_lag(rate_hz):
    km_h = speed_hz(np.floor(np.arange(12 * rate_hz) / rate_hz)) * np.pi * 0.92 * 3.6
    track = shaft_fed(-km_h, "km/h", rate_hz, speed_channel="speed", wheel_diameter_mm=920).phase(3, 9)
    assert error_in_turns(track) < 0.03


@given(st.lists(st.integers(0, len(TIMES_S)), max_size=8), st.sampled_from(["tacho", "rpm_channel"]))
def test_the_track_does_not_depend_on_the_cuts_or_on_what_follows(cuts, key):
    values = square(2) if key == "tacho" else speed_hz(TIMES_S)
    whole = shaft_fed(values[: 6 * RATE_HZ], "Hz", **{key: "speed"}).phase(2, 6)
    np.testing.assert_allclose(shaft_fed(values, "Hz", cuts=cuts, **{key: "speed"}).phase(2, 6).turns, whole.turns)


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("rpm_channel", np.zeros(len(TIMES_S))),
        ("tacho", np.zeros(len(TIMES_S))),
        ("tacho", np.random.default_rng(1).normal(size=len(TIMES_S))),
        ("tacho", np.where(TIMES_S < 4, square(1), 0.05 * np.sin(2 * np.pi * 50 * TIMES_S))),
    ],
    ids=["zero", "flat", "noise", "hum"],
)
def test_a_shaft_at_rest_has_no_track_and_no_fault(key, values):
    answer = shaft_fed(values, "rpm", **{key: "speed"}).phase(10, 11)
    assert isinstance(answer, NoSpeed)
    assert not answer.is_fault


@pytest.mark.parametrize("key", ["tacho", "rpm_channel"])
def test_a_stale_speed_is_a_fault(key):
    assert shaft_fed(square(1) + 600, "rpm", **{key: "speed"}).phase(20, 21).is_fault


def test_resampling_makes_an_order_a_steady_tone():
    track = ShaftPhase.through(TIMES_S[::40], turns(TIMES_S[::40]))
    by_angle = track.resample(np.sin(2 * np.pi * 130 * turns(TIMES_S)), RATE_HZ, 1024)
    expected = np.sin(2 * np.pi * 130 * np.arange(len(by_angle)) / 1024)
    assert np.abs(by_angle - expected)[20:-20].max() < 0.02


@pytest.mark.parametrize(
    ("keys", "mend"),
    [({}, "one of rpm"), ({"rpm": 600, "tacho": "t"}, "keep one"), ({"speed_channel": "v"}, "wheel_diameter_mm")],
)
def test_the_speed_is_given_in_exactly_one_way(keys, mend):
    with pytest.raises(ValidationError, match=mend):
        Turning(kind="any", **keys)
