"""The gearbox as the daemon drives it: streams, faults of measuring, the baseline and its saved state."""

import json

import numpy as np
import pytest
from pydantic import ValidationError

from drivers.core.block import Block
from drivers.core.settings import Settings
from monitor.assets.base import Change
from simulators.physics.gearbox import SCENARIOS, GearboxCondition, SimulatedGearbox
from tests.support.gear_signals import Case
from tests.support.gearbox import feed, gearbox

RATE_HZ = 4000


def simulated(seconds, gain=1.0, **truth):
    housing, rpm, tacho = SimulatedGearbox(RATE_HZ, 0, GearboxCondition(**truth)).take(int(seconds * RATE_HZ)).T
    return np.column_stack([gain * housing, tacho, rpm])


def faults(reports):
    return {(f.condition.code, f.state) for report in reports for f in report.findings if f.state.is_fault}


def wear(reports):
    return [f for report in reports for f in report.findings if f.condition.code == "gear_wear"]


@pytest.fixture(scope="module")
def learnt():
    asset = gearbox(rpm=1500, baseline_s=15)
    feed(asset, simulated(20), RATE_HZ)
    return json.dumps(asset.save(), allow_nan=False)


def restored(saved, **keys):
    asset = gearbox(baseline_s=15, **(keys or {"rpm": 1500}))
    asset.restore(json.loads(saved))
    return asset


@pytest.mark.parametrize(
    ("scenario", "codes"),
    [
        ("gearbox-sound", set()),
        ("gearbox-pinion-tooth", {"pinion_tooth"}),
        ("gearbox-wheel-tooth", {"wheel_tooth"}),
        ("gearbox-changing-speed", {"pinion_tooth"}),
    ],
)
def test_each_scenario_gives_its_own_alert_alone(scenario, codes):
    frames = SCENARIOS[scenario](8000, 1).take(30 * 8000)[:, [0, 2, 1]]
    reports = feed(gearbox(tacho="tacho"), np.ascontiguousarray(frames), 8000)
    assert {code for code, _ in faults(reports)} == codes
    assert reports[-1].unknown_reason is None


@pytest.mark.parametrize("speed", [{"rpm": 1530}, {"tacho": "tacho"}, {"rpm_channel": "speed"}], ids=str)
@pytest.mark.parametrize("every", [37, RATE_HZ - 1, RATE_HZ, 9001])
def test_results_do_not_depend_on_how_the_stream_is_cut(speed, every):
    frames = simulated(13.3, damaged="wheel")

    def told(cuts):
        reports = feed(gearbox(**speed), frames, RATE_HZ, cuts)
        values = [x for report in reports for x in (report.start_s, report.end_s, *(r.value for r in report.readings))]
        return [report.state for report in reports], np.array(values, dtype=float)

    cuts = [*np.random.default_rng(every).integers(len(frames), size=20).tolist(), *range(0, len(frames), every)]
    (states, values), (whole_states, whole_values) = told(cuts), told([])
    assert states == whole_states
    assert "warning" in states
    assert values == pytest.approx(whole_values, rel=1e-6, nan_ok=True)


def test_all_that_is_reported_is_declared():
    asset = gearbox(rpm=1500, baseline_s=15)
    reports = feed(asset, simulated(30), RATE_HZ)
    assert {reading.quantity for report in reports for reading in report.readings} == set(asset.quantities)
    assert {finding.condition for report in reports for finding in report.findings} == set(asset.conditions)


@pytest.mark.parametrize(
    ("spoil", "word"), [(0.0, "stuck"), (np.nan, "lost")], ids=["a stuck sensor", "missing samples"]
)
def test_a_failed_sensor_is_unknown_and_its_readings_are_withdrawn(spoil, word):
    frames = simulated(22)
    frames[10 * RATE_HZ : 12 * RATE_HZ, 0] = spoil
    reports = feed(gearbox(rpm=1500), frames, RATE_HZ)
    assert [reports[second].state for second in (9, 10, 11, 12, 21)] == ["ok", "unknown", "unknown", "unknown", "ok"]
    assert word in reports[10].unknown_reason
    assert {reading.value for reading in reports[10].readings} == {None}
    assert faults(reports) == {("sensor", "warning")}
    assert not [f for f in reports[11].findings if f.condition.code.endswith("tooth")]


def test_a_speed_signal_that_fails_is_an_alert_and_a_stop_is_not():
    for speed, expected in ((np.nan, {("speed", "warning")}), (0.0, set())):
        frames = simulated(12)
        frames[9 * RATE_HZ :, 2] = speed
        reports = feed(gearbox(rpm_channel="speed"), frames, RATE_HZ)
        assert (reports[-1].state, faults(reports)) == ("unknown", expected)


@pytest.mark.parametrize(
    ("frames", "rate_hz", "cause"),
    [
        (np.random.default_rng(0).normal(size=(40_000, 1)), RATE_HZ, "no mesh line"),
        (simulated(0.4), RATE_HZ, "too short"),
        (simulated(1 / RATE_HZ), RATE_HZ, "too short"),
        (simulated(4)[::5].copy(), RATE_HZ / 5, "too slowly"),
    ],
)
def test_what_cannot_be_judged_is_unknown(frames, rate_hz, cause):
    asset = gearbox(rpm=1500)
    assert {report.state for report in feed(asset, frames, rate_hz)} == {"unknown"}
    assert cause in asset.summary()["reason"]
    assert asset.charts() == []


def test_nothing_is_averaged_across_a_gap():
    frames = Case("modulated", "wheel", seconds=6, rate_hz=RATE_HZ).record()
    asset = gearbox(rpm=1500)
    asset.feed(Block(frames[:10_000], RATE_HZ, source="bus"))
    feed(asset, frames[11_111:], RATE_HZ, gap=True, start_s=11_111 / RATE_HZ)
    assert asset.summary()["defect"] == "wheel"
    assert "Averaged over 3.2 s" in asset.charts()[0].note


def test_one_odd_stretch_among_sound_ones_is_outvoted():
    frames = simulated(45)
    frames[18 * RATE_HZ : 27 * RATE_HZ] = simulated(45, damaged="wheel")[18 * RATE_HZ : 27 * RATE_HZ]
    assert faults(feed(gearbox(rpm=1500), frames, RATE_HZ)) == set()


def test_a_restored_baseline_finds_wear_that_a_fresh_one_takes_for_normal(learnt):
    worn = simulated(180, gain=3)
    found = wear(feed(restored(learnt), worn, RATE_HZ))
    assert [found[0].state, found[-1].state] == ["ok", "warning"]
    assert "times the baseline" in found[-1].message
    assert faults(feed(gearbox(rpm=1500, baseline_s=15), worn, RATE_HZ)) == set()


def test_growing_run_out_raises_the_sidebands_and_not_the_mesh(learnt):
    last = feed(restored(learnt), simulated(120, run_out=0.4), RATE_HZ)[-1]
    rises = {reading.of: reading.value for reading in last.readings if reading.quantity.name == "rise"}
    assert rises["pinion_sidebands"] > 1.4
    assert rises["mesh"] < 1.05


def test_a_louder_mesh_at_another_speed_is_no_wear(learnt):
    reports = feed(restored(learnt, rpm_channel="speed"), simulated(60, gain=5, rpm=2000), RATE_HZ)
    assert wear(reports)[-1].value == pytest.approx(1, abs=0.05)


def test_restoring_drops_what_was_fed_before(learnt):
    asset = gearbox(rpm=1500, baseline_s=15)
    feed(asset, simulated(30, gain=4), RATE_HZ)
    asset.restore(json.loads(learnt))
    assert asset.save() == json.loads(learnt)


def test_a_reference_or_a_changed_scale_starts_the_baseline_afresh(learnt):
    fresh = gearbox(rpm=1500).save()
    referred, rescaled = restored(learnt), restored(learnt)
    referred.act("reference", Settings())
    assert rescaled.adapt([Change("warning_rise", 2, 3)]) is None
    assert rescaled.save() != fresh
    assert "channel.scale" in rescaled.adapt([Change("channel.scale", 1, 2)])
    assert referred.save() == rescaled.save() == fresh


@pytest.mark.parametrize(
    ("keys", "mend"),
    [
        ({"teeth": (68, 15), "rpm": 1500}, "give 15,68"),
        ({"rpm": 1500, "alarm_rise": 1.5}, "below warning_rise"),
        ({"speed_channel": "speed", "wheel_diameter_mm": 1050}, "4.5333"),
    ],
)
def test_bad_settings_name_the_mend(keys, mend):
    with pytest.raises(ValidationError, match=mend):
        gearbox(**keys)
