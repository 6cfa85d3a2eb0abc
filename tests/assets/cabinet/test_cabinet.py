"""The frame's peaks against the standard's limits."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from drivers.core.block import Block
from monitor.model.findings import State
from monitor.model.jsonable import to_jsonable
from simulators.scenario import scenarios
from tests.support.sprung import build, faults, feed

GRAVITY = 9.80665


def tone(hz, rate_hz=500.0, seconds=12.0, *, mm=None, m_s2=None, phase=0.3):
    amplitude = m_s2 if mm is None else mm * 1e-3 * (2 * np.pi * hz) ** 2
    return amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz + phase)


def hiss(seconds=12.0, rate_hz=500.0):
    return GRAVITY + 0.003 * np.random.default_rng(0).standard_normal(round(seconds * rate_hz))


def cabinet(unit="m/s2", **table):
    return build("cabinet", {"z": unit}, frame={"z": "z"}, **table)


def judged(samples, rate_hz=500.0, **table):
    asset = cabinet(**table)
    feed(asset, samples, rate_hz)
    summary = asset.summary()
    return summary | summary["axes"]["z"]


@pytest.mark.parametrize("rate_hz", [200.0, 400.0, 1000.0, 25600.0])
@pytest.mark.parametrize("hz", [5.0, 5.4, 11.0, 19.6, 20.0])
def test_displacement_is_true_up_to_the_band_edges(hz, rate_hz):
    found = judged(GRAVITY + tone(hz, rate_hz, mm=0.4), rate_hz)
    assert found["displacement_mm"] == pytest.approx(0.4, rel=0.02)


@pytest.mark.parametrize("rate_hz", [200.0, 400.0, 1000.0, 25600.0])
@pytest.mark.parametrize("hz", [20.0, 20.4, 50.0, 79.6, 80.0])
def test_acceleration_is_true_up_to_the_band_edges(hz, rate_hz):
    found = judged(GRAVITY + tone(hz, rate_hz, m_s2=2.0), rate_hz)
    assert found["acceleration_m_s2"] == pytest.approx(2.0, rel=0.01)


@pytest.mark.parametrize("phase", np.linspace(0, np.pi / 2, 5))
def test_a_crest_between_samples_is_found(phase):
    found = judged(tone(80.0, 320.0, m_s2=2.0, phase=phase), 320.0)
    assert found["acceleration_m_s2"] == pytest.approx(2.0, rel=0.01)


def test_a_short_burst_keeps_its_peak():
    times_s = np.arange(4800) / 400 - 6.0012
    burst = 2.0 * np.exp(-((times_s / 0.04) ** 2)) * np.cos(2 * np.pi * 55 * times_s)
    assert judged(hiss(12, 400) + burst, 400.0)["acceleration_m_s2"] == pytest.approx(2.0, rel=0.01)


@pytest.mark.parametrize(
    ("motion", "state"),
    [
        (tone(5.0, mm=0.46), "ok"),
        (tone(5.0, mm=0.49), "warning"),
        (tone(5.0, mm=0.51), "alarm"),
        (tone(80.0, m_s2=2.15), "ok"),
        (tone(80.0, m_s2=2.35), "alarm"),
        (tone(20.0, mm=0.2), "alarm"),  # lawful as a displacement, but 3.2 m/s²
    ],
)
def test_the_limits_are_amplitudes(motion, state):
    assert judged(motion)["state"] == state


def test_limits_and_warning_share_can_be_set():
    assert judged(tone(10.0, mm=0.3), displacement_limit_mm=0.25)["state"] == "alarm"
    assert judged(tone(40.0, m_s2=1.5), warning_share=0.6)["state"] == "warning"


def test_a_channel_in_g_is_converted():
    assert judged(tone(40.0, m_s2=2.0) / GRAVITY, unit="g")["acceleration_m_s2"] == pytest.approx(2.0, rel=0.01)


@pytest.mark.parametrize("hz", [18.0, 19.0])
def test_lawful_motion_below_20_hz_does_not_leak_upwards(hz):
    found = judged(tone(hz, mm=0.45))
    assert found["state"] == "ok"
    assert found["acceleration_m_s2"] < 0.05


@pytest.mark.parametrize(("hz", "mm"), [(1.3, 20.0), (2.5, 10.0), (4.0, 2.0)])
def test_sway_gravity_and_drift_do_not_count(hz, mm):
    found = judged(GRAVITY + np.linspace(0, 0.5, 6000) + tone(hz, mm=mm))
    assert found["state"] == "ok"
    assert found["displacement_mm"] < 0.03


@pytest.mark.parametrize("hz", [82.0, 240.0, 260.0, 490.0, 1010.0])
def test_what_lies_above_the_bands_neither_leaks_nor_aliases(hz):
    found = judged(tone(hz, 4000.0, m_s2=20.0), 4000.0)
    assert found["acceleration_m_s2"] < 0.05
    assert found["displacement_mm"] < 0.005


def test_a_slow_sensor_does_not_cover_the_upper_band():
    asset = cabinet()
    reports = feed(asset, tone(10.0, 100.0, mm=0.2), 100.0)
    summary = asset.summary()
    assert summary["axes"]["z"] == {"displacement_mm": pytest.approx(0.2, rel=0.02), "acceleration_m_s2": None}
    assert summary["state"] == "unknown"
    assert "20-80 Hz is not covered" in summary["reason"]
    assert set(faults(reports)) == {"sensor"}
    assert judged(tone(10.0, 100.0, mm=0.6), 100.0)["state"] == "alarm"


@pytest.mark.parametrize("rate_hz", [0.5, 10.0, 40.0])
def test_a_rate_too_low_for_either_band_is_unknown(rate_hz):
    found = judged(hiss(60, rate_hz), rate_hz)
    assert (found["state"], found["displacement_mm"], found["acceleration_m_s2"]) == ("unknown", None, None)


def test_a_short_recording_can_fail_but_not_pass():
    assert judged(tone(40.0, seconds=2, m_s2=1.0))["state"] == "unknown"
    assert judged(tone(40.0, seconds=2, m_s2=3.0))["state"] == "alarm"


@pytest.mark.parametrize("rate_hz", [200.0, 500.0, 2000.0])
@pytest.mark.parametrize("at_s", [6.0, 6.13, 6.27, 6.41])
def test_an_exceedance_is_reported_within_2_3_s(at_s, rate_hz):
    times_s = np.arange(round(12 * rate_hz)) / rate_hz - at_s
    samples = hiss(12, rate_hz) + 2.4 * np.exp(-((times_s / 0.04) ** 2)) * np.cos(2 * np.pi * 50 * times_s)
    reports = feed(cabinet(), samples[: round((at_s + 2.3) * rate_hz)], rate_hz, finish=False)
    [alarm, *_] = [finding for report in reports for finding in report.findings if finding.state is State.ALARM]
    assert alarm.condition.on_delay_s == 0
    assert (alarm.limit, alarm.unit) == (2.3, "m/s²")


@pytest.mark.parametrize("value", [0.0, 30.0, np.nan])
def test_a_dead_sensor_is_unknown_and_its_step_is_no_alarm(value):
    samples = hiss(30)
    samples[5100:10100] = value
    reports = feed(cabinet(), samples, 500.0)
    assert set(faults(reports)) == {"sensor"}
    dead = [report for report in reports if 10.5 < report.start_s < 19.5]
    assert {report.state for report in dead} == {State.UNKNOWN}
    assert not any(f.state is State.OK for report in dead for f in report.findings if f.condition.code == "vibration")
    assert reports[-3].state is State.OK


def test_clipped_samples_are_a_sensor_fault():
    samples = hiss()
    samples[3000:3003] = 160.0
    reports = feed(cabinet(), samples, 500.0, clipped=(samples > 100)[:, None])
    assert set(faults(reports)) == {"sensor"}


def test_nothing_is_joined_over_a_gap():
    asset = cabinet()
    reports = feed(asset, hiss(), 500.0, finish=False) + feed(asset, hiss() + 20, 500.0, start_s=20.0, gap=True)
    assert not faults(reports)
    assert asset.summary()["state"] == "unknown"
    assert asset.summary()["axes"]["z"]["acceleration_m_s2"] < 0.02


def test_an_exceedance_between_scattered_lost_samples_is_still_seen():
    samples = tone(40.0, m_s2=3.0)
    samples[::500] = np.nan
    assert judged(samples)["state"] == "alarm"


def test_blocks_of_other_sources_are_passed_over():
    assert cabinet().feed(Block(tone(40.0, m_s2=9.0)[:, None], 500.0, source="other")) == []


@settings(max_examples=12)
@given(cuts=st.lists(st.integers(1, 19_999), max_size=30))
def test_results_do_not_depend_on_the_cuts(cuts):
    site = scenarios()["cabinet-sound"](1000.0, 3)
    samples = site.take(20_000)
    samples[9000:9010, 2] = np.nan

    def results(cuts):
        asset = build("cabinet", site.channels, frame={"z": "frame_z"}, housing={"z": "housing_z"})
        reports = feed(asset, samples, 1000.0, cuts)
        return json.loads(json.dumps(to_jsonable([reports, asset.summary()])), parse_float=lambda x: round(float(x), 7))

    assert results(cuts) == results(())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"housing": {"x": "b"}}, "not one of the frame's"),
        ({"housing": {"z": "a"}}, "sensor of its own"),
        ({"natural_frequency_hz": {"z": 2.5}}, "needs a housing sensor"),
    ],
)
def test_axes_that_do_not_match_are_refused(table, message):
    with pytest.raises(ValidationError, match=message):
        build("cabinet", {"a": "g", "b": "g"}, frame={"z": "a"}, **table)


def test_the_tram_passes_and_fails_at_twice_the_motion(railvib, recordings, tmp_path):
    tram, doubled = recordings / "tram/skoda-30t.csv", tmp_path / "doubled.csv"
    np.savetxt(doubled, 2 * np.loadtxt(tram, skiprows=1), "%.4f", ",", header="x,y,z", comments="")
    ran = railvib("analyze", "cabinet", tram, doubled, "--rate-hz=500", "--unit=m/s2", "--json", "--fail-on=alarm")
    plain_run, doubled_run = json.loads(ran.stdout)["results"]
    assert (plain_run["state"], doubled_run["state"], ran.returncode) == ("ok", "alarm", 3)
    axes = plain_run["axes"].values()
    assert [axis["displacement_mm"] for axis in axes] == pytest.approx([0.09, 0.43, 0.35], rel=0.03)
    assert [axis["acceleration_m_s2"] for axis in axes] == pytest.approx([1.05, 0.37, 0.86], rel=0.03)
