"""The verdict on signals of several makes, none of them the simulator's."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.gear_signals import MODELS, TURN, Case
from tests.support.gearbox import feed, gearbox, judged

each_gear = pytest.mark.parametrize("damaged", [None, "pinion", "wheel"])
RATE_HZ = 12800
TIMES_S = np.arange(4 * RATE_HZ) / RATE_HZ


def verdict(summary):
    return summary["state"] if summary["defect"] is None else summary["defect"]


def summary_of(housing, rpm=1500, teeth=(15, 68)):
    asset = gearbox(teeth, rpm=rpm)
    noise = np.random.default_rng(0).normal(0, 0.05, len(housing))
    feed(asset, (housing + noise)[:, None], RATE_HZ)
    return asset.summary()


def tone(rate_hz, amplitude=1.0):
    return amplitude * np.cos(TURN * rate_hz * TIMES_S)


@each_gear
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("speed", "ramp"), [("rpm", 0), ("tacho", 0.4), ("rpm_channel", -0.4)])
def test_a_damaged_tooth_is_put_on_its_gear(model, damaged, speed, ramp):
    case = Case(model, damaged, ramp=ramp, seed=len(speed))
    summary = judged(case, speed, misstated=0.03)
    assert verdict(summary) == (damaged or "ok")
    assert summary["mesh_hz"] == pytest.approx(375, rel=0.002)
    assert [summary[gear]["tooth_index"] >= 1 for gear in ("pinion", "wheel")] == [
        damaged == "pinion",
        damaged == "wheel",
    ]


@each_gear
@pytest.mark.parametrize("speed", ["rpm", "tacho"])
def test_four_turns_of_the_wheel_are_enough(damaged, speed):
    assert verdict(judged(Case("modulated", damaged, seconds=0.75, noise=0.1), speed)) == (damaged or "ok")


@each_gear
@pytest.mark.parametrize("teeth", [(19, 76), (32, 48), (24, 25), (9, 61)])
def test_counts_with_a_common_factor_or_close_together(teeth, damaged):
    assert verdict(judged(Case("ringing", damaged, teeth, rpm=1100))) == (damaged or "ok")


@pytest.mark.parametrize("run_out", [0, 0.1, 0.3])
@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("model", MODELS)
def test_run_out_is_no_damage(model, run_out, noise):
    # Knocking puts its power above the harmonics that are followed, and this much noise buries those.
    expected = "unknown" if (model, noise) == ("knocking", 1) else "ok"
    assert verdict(judged(Case(model, seconds=2, run_out=run_out, noise=noise))) == expected


@pytest.mark.parametrize("misstated", [-0.06, 0.07])
def test_the_stated_speed_is_refined_from_the_mesh_line(misstated):
    summary = judged(Case("modulated", "wheel", wander=0), misstated=misstated)
    assert summary["pinion"]["speed_rpm"] == pytest.approx(1500, rel=2e-4)
    assert summary["defect"] == "wheel"


def test_a_sideband_stronger_than_the_mesh_line_is_not_taken_for_it():
    angle = TURN * 375 * TIMES_S + 1.5 * np.sin(TURN * 25 * TIMES_S)
    summary = summary_of(np.cos(angle) + 0.5 * np.cos(2 * angle), rpm=1530)
    assert summary["mesh_hz"] == pytest.approx(375, rel=1e-3)


def test_a_speed_so_wrong_that_only_a_sideband_is_near_is_unknown():
    summary = judged(Case("modulated", "wheel", run_out=0.2, noise=0.05), misstated=0.15)
    assert verdict(summary) == "unknown"
    assert "no mesh line" in summary["reason"]


def test_the_mean_mesh_rate_covers_an_end_too_short_to_judge():
    assert judged(Case("modulated", seconds=10, ramp=0.3), "tacho")["mesh_hz"] == pytest.approx(375, rel=0.002)


def test_harmonics_and_sidebands_have_their_true_size():
    summary = summary_of((1 + tone(25, 0.2)) * tone(375, 4) + tone(750, 2) + tone(50, 3))
    assert summary["harmonics_m_s2"] == pytest.approx([4 / 2**0.5, 2 / 2**0.5, 0, 0], abs=0.02)
    assert summary["pinion"]["sidebands_m_s2"] == pytest.approx(0.4, rel=0.02)
    assert summary["wheel"]["sidebands_m_s2"] < 0.02
    assert summary["hunting_hz"] == pytest.approx(375 / (15 * 68), rel=1e-3)


def test_fm4_is_that_of_noise_until_a_tooth_is_damaged():
    case = Case("ringing", seed=1)
    sound, damaged = judged(case), judged(replace(case, damaged="wheel"))
    assert [sound["pinion"]["fm4"], sound["wheel"]["fm4"], damaged["pinion"]["fm4"]] == pytest.approx([3] * 3, abs=0.6)
    assert damaged["wheel"]["fm4"] > 10


def test_a_knock_when_two_teeth_meet_shows_in_the_hunting_ratio():
    hum = tone(525) + tone(1050, 0.5)
    since_s = (TIMES_S - 0.1) % (17 * 23 / 525)
    knocks = 2 * np.exp(-since_s / 1e-3) * np.sin(TURN * 3000 * since_s)
    sound, knocking = (summary_of(signal, 525 / 17 * 60, (17, 23)) for signal in (hum, hum + knocks))
    assert sound["hunting_ratio"] == pytest.approx(1, abs=0.2)
    assert knocking["hunting_ratio"] > 3


@pytest.mark.parametrize("every_s", [1 / (3.585 * 25), 0.93], ids=["a bearing", "rail joints"])
def test_blows_that_keep_time_with_neither_gear_are_no_tooth(every_s):
    since_s = TIMES_S % every_s
    blows = 60 * np.exp(-since_s / 1e-3) * np.sin(TURN * 3700 * since_s)
    assert verdict(summary_of(Case("modulated").record()[:, 0] + blows)) == "ok"


def test_a_blow_larger_than_the_mesh_is_an_alarm_and_a_slight_one_a_warning():
    since_s = TIMES_S % 0.04
    blows = np.exp(-since_s / 1e-3) * np.sin(TURN * 3000 * since_s)
    assert [summary_of(tone(375) + size * blows)["state"] for size in (1, 10)] == ["warning", "alarm"]


def test_at_a_whole_ratio_the_pinion_s_run_out_does_not_hide_a_tooth_of_the_wheel():
    from_tooth = (375 * TIMES_S) % 60 - 30
    swell = 1 + tone(25, 0.3) + 0.3 * np.exp(-2 * from_tooth**2)
    assert verdict(summary_of(swell * tone(375), teeth=(15, 60))) == "wheel"
