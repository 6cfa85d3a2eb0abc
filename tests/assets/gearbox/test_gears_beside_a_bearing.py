"""One accelerometer serves a gearbox and a bearing."""

import numpy as np
import pytest

from simulators.physics.gearbox import SCENARIOS
from tests.support.gear_signals import MODELS, TURN, Case
from tests.support.gearbox import bearing_alerts, feed, gearbox

PINION_RPM, WHEEL_RPM = 1500, 1500 * 15 / 68


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("damaged", "rpm"),
    [(None, PINION_RPM), (None, WHEEL_RPM), ("pinion", PINION_RPM), ("wheel", PINION_RPM), ("wheel", WHEEL_RPM)],
)
def test_gear_lines_raise_no_bearing_alert(model, damaged, rpm):
    case = Case(model, damaged, seconds=8, run_out=0.2)
    assert bearing_alerts(case.record(), case.rate_hz, rpm) == (set(), "ok")


def test_a_damaged_bearing_is_heard_through_sound_gears_and_not_blamed_on_them():
    case = Case("modulated", seconds=8, wander=0)
    frames = case.record()
    since_s = np.arange(len(frames)) / case.rate_hz % (60 / PINION_RPM / 3.5848)
    frames[:, 0] += 30 * np.exp(-since_s / 1e-3) * np.sin(TURN * 3700 * since_s)
    assert bearing_alerts(frames, case.rate_hz, PINION_RPM)[0] == {"outer_race"}
    assert feed(gearbox(rpm=PINION_RPM), frames, case.rate_hz)[-1].state == "ok"


def test_a_damaged_pinion_raises_no_alert_on_the_wheel_s_bearing():
    # It strikes 68/15 = 4.53 times a turn of the wheel, 3.8% below a damaged roller of this bearing.
    frames = SCENARIOS["gearbox-pinion-tooth"](12800, 1).take(10 * 12800)
    assert bearing_alerts(frames, 12800, 1500 * 15 / 68) == (set(), "ok")
