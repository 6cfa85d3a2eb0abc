import numpy as np
import pytest

from benchmarks import bearing_scores
from simulators.physics.bearing import ORDERS, WHEEL_DIAMETER_M
from tests.support.bearing import RAMP, RATE_HZ, STEADY, bearing, faults, feed, record, summary

CODES = {None: set(), "outer": {"outer_race"}, "inner": {"inner_race"}, "ball": {"ball"}, "cage": {"cage"}}
NUISANCES = {
    "joints": {"joint_m_s2": 1200.0},
    "short rails": {"joint_m_s2": 1200.0, "joint_every_m": 12.5},
    "joints at the cage's rate": {"joint_m_s2": 1200.0, "joint_every_m": 6.75},
    "inverter beating at the outer race's rate": {"inverter_m_s2": 20.0, "sideband_hz": 82.0},
    "spikes at the inner race's rate": {"spike_m_s2": 30.0, "spike_hz": 109.0},
}


@pytest.fixture(scope="module")
def records(recordings):
    return bearing_scores.load_records(recordings)


@pytest.mark.parametrize("method", [bearing_scores.railvib, bearing_scores.at_intervals])
def test_the_scores_on_real_recordings(records, method):
    score = bearing_scores.score(records, method)
    assert len(records) == 83 + 65
    assert score.diagnosable_right >= 42
    assert_the_targets(score)


def assert_the_targets(score):
    assert (score.right >= 66, score.flagged >= 69) == (True, True), score
    assert (score.wrong_part, score.false_defects, score.false_flags) == (0, 0, 0)


@pytest.mark.parametrize("factor", [0.92, 0.97, 1.03, 1.08])
def test_a_misstated_speed_gives_the_same_scores(records, factor):
    assert_the_targets(bearing_scores.score(bearing_scores.misstated(records, factor), bearing_scores.railvib))


@pytest.mark.parametrize("part", CODES)
@pytest.mark.parametrize(
    "speed",
    [
        {"tacho": "tacho"},
        {"rpm_channel": "rpm"},
        {"speed_channel": "speed", "wheel_diameter_mm": WHEEL_DIAMETER_M * 1020},
    ],
    ids=lambda speed: next(iter(speed)),
)
def test_each_part_is_named_through_acceleration_and_braking(part, speed):
    frames = record(24, RAMP, defect=part, defect_m_s2=30.0 if part == "cage" else 12.0)
    asset = bearing(**speed)
    assert faults(feed(asset, frames)) == CODES[part]
    assert asset.summary()["defect"] == part


@pytest.mark.parametrize("part", [None, "outer", "inner", "ball"])
@pytest.mark.parametrize("nuisance", NUISANCES)
def test_the_track_and_the_drive_neither_raise_an_alert_nor_hide_a_defect(nuisance, part):
    assert faults(feed(bearing(), record(8, defect=part, **NUISANCES[nuisance]))) == CODES[part]


@pytest.mark.parametrize("part", [None, "outer", "ball"])
@pytest.mark.parametrize("others", [{}, {"joint_m_s2": 1200.0, "inverter_m_s2": 10.0}], ids=["alone", "among all"])
def test_a_wheel_flat_is_reported_as_what_it_is(part, others):
    asset = bearing(tacho="tacho")
    assert faults(feed(asset, record(12, RAMP, defect=part, flat_m_s2=150.0, **others))) == {"wheel_flat", *CODES[part]}
    result = asset.summary()
    assert result["wheel_flat"]["order"] == pytest.approx(1, abs=0.01)
    assert (result["defect"], result["state"] == "ok") == (part, part is None)


@pytest.mark.parametrize("part", [None, "outer"])
@pytest.mark.parametrize("drive_hz", [100.0, 97.0])
def test_a_line_that_keeps_its_frequency_is_the_drive_s_also_after_a_restart(part, drive_hz):
    drive, top_rpm = {"defect": part, "torque_pulse_m_s2": 15.0, "torque_pulse_hz": drive_hz}, drive_hz * 60 / 11.36
    before, after = bearing(rpm_channel="rpm"), bearing(rpm_channel="rpm")
    assert faults(feed(before, record(12, rpm=0.9 * top_rpm, top_rpm=top_rpm, **drive))) == CODES[part]
    after.restore(before.save())
    assert faults(feed(after, record(70, rpm=top_rpm, **drive))) == CODES[part]


def test_a_defect_is_not_taken_for_the_drive_when_the_speed_signal_is_noisy():
    frames = record(12, defect="outer")
    frames[:, 1] *= np.repeat(np.random.default_rng(0).normal(1, 0.004, 12), RATE_HZ)
    assert summary(frames, rpm_channel="rpm")["defect"] == "outer"


def test_a_wheel_flat_does_not_hide_the_inner_race():
    assert summary(record(8, defect="inner", flat_m_s2=1200.0))["defect"] == "inner"


def test_the_evidence_shows_the_band_the_harmonics_and_the_sidebands():
    evidence = summary(record(4, defect="inner"))["evidence"]
    assert evidence["order"] == pytest.approx(ORDERS["inner"] * (1 - STEADY.slip), rel=0.003)
    assert evidence["band_hz"][0] < STEADY.resonance_hz < evidence["band_hz"][1]
    assert evidence["harmonics"] >= 4
    assert evidence["sideband_depth"] > 0.5


def test_the_severity_grows_with_the_defect():
    states = [summary(record(8, defect="outer", defect_m_s2=size))["state"] for size in (0.7, 3.0, 12.0)]
    assert states == ["ok", "warning", "alarm"]


@pytest.mark.parametrize("seconds", [3, 4, 4.5, 8])
def test_a_faint_defect_is_named_however_the_recording_falls_into_stretches(seconds):
    result = summary(record(seconds, defect="outer", defect_m_s2=2.1))
    assert result["defect"] == "outer"
    assert result["evidence"]["strength"] < 1.5


def test_faint_lines_that_do_not_return_name_nothing():
    frames = np.vstack([record(4, seed=2), record(4, defect="outer", defect_m_s2=2.1), record(8, seed=3)])
    result = summary(frames, diagnose_every_s=0)
    assert (result["state"], result["defect"]) == ("ok", None)
    assert result["strengths"]["outer"] > 1


def test_the_level_leaves_out_tones_and_blows():
    frames = record(4, noise_m_s2=2.0, inverter_m_s2=30.0, joint_m_s2=1200.0)
    in_band = 2.0 * np.sqrt((6000 - 500) / 6000)
    assert summary(frames)["level_m_s2"] == pytest.approx(in_band, rel=0.2)


def test_a_widespread_defect_raises_the_level_alarm_against_the_baseline():
    asset = bearing()
    reports = feed(asset, record(45, rough_m_s2=8.0, onset_s=30.0))
    assert not faults(reports[:30])
    assert "level" in faults(reports)
    assert (asset.summary()["state"], asset.summary()["defect"]) == ("alarm", None)


def test_a_widespread_defect_needs_no_baseline_once_it_is_loud():
    assert summary(record(2, rough_m_s2=50.0))["state"] == "alarm"
    assert summary(record(2, rough_m_s2=50.0), level_warning_m_s2=100)["state"] == "ok"


def test_a_short_rough_patch_and_an_inverter_that_starts_raise_no_level_alert():
    frames = record(100)
    frames[80 * RATE_HZ : 84 * RATE_HZ, 0] *= 8
    frames[88 * RATE_HZ :, 0] += 30 * np.sin(np.arange(12 * RATE_HZ) * 1.3)
    assert "level" not in faults(feed(bearing(), frames))


def test_levels_are_compared_at_like_speed():
    frames = record(60, rpm=150.0, top_rpm=900.0, ramp_s=30.0)
    frames[:, 0] *= (frames[:, 1] / 500) ** 1.5
    assert not faults(feed(bearing(tacho="tacho", diagnose_every_s=0), frames))
