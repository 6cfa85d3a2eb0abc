"""The bounce, the damper and the bar."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.core.units import parse_unit
from monitor.assets.base import Channel, Context
from monitor.assets.fatigue.settings import Zero
from monitor.assets.suspension.asset import DamperReferenceArguments, Suspension
from monitor.model.findings import State
from monitor.model.jsonable import to_jsonable
from simulators.physics.suspension import SimulatedSuspension, SuspensionCondition
from simulators.scenario import scenarios
from tests.support.sprung import build, faults, feed, on_a_shaker

RATE_HZ = 200.0
UNITS = {"axlebox": "m/s2", "frame": "m/s2", "bar": "microstrain"}
BOUNCE = {"axlebox": "axlebox", "frame": "frame"}
BAR = {"channel": "bar", "diameter_mm": 60, "lever_mm": 300, "curve": {"limit_mpa": 200}}
STATIC_MPA = 374.9  # 53 kN on that bar


def ride(seconds, seed=1, **figures):
    return SimulatedSuspension(RATE_HZ, seed, SuspensionCondition(**figures)).take(round(seconds * RATE_HZ))


def exact(hz, ratio, delay_s=0.0, gain=1.0, noise=0.02):
    """Five minutes of the continuous system, solved by Fourier transform, under a track of 1 m/s² RMS."""
    random, frames = np.random.default_rng(0), round(300 * RATE_HZ)
    s, omega = 2j * np.pi * np.fft.rfftfreq(frames, 1 / RATE_HZ), 2 * np.pi * hz
    track = np.fft.rfft(random.standard_normal(frames)) * s / (s + 6) / (1 + s / 190) ** 2
    response = (2 * ratio * omega * s + omega**2) / (s**2 + 2 * ratio * omega * s + omega**2)
    signals = np.fft.irfft([track, track * response * gain * np.exp(-s * delay_s)]).T
    return signals / signals[:, 0].std() + noise * random.standard_normal(signals.shape)


def run(samples, table=BOUNCE, units=UNITS, rate_hz=RATE_HZ, **more):
    asset = build("suspension", units, **table, **more)
    return asset, feed(asset, samples, rate_hz)


def shear(stresses_mpa, **more):
    return run(stresses_mpa, BAR, {"bar": "MPa"}, **more)


def swinging(share, seconds=20):
    return STATIC_MPA * (1 + share * np.sin(2 * np.pi * 2.5 * np.arange(round(seconds * RATE_HZ)) / RATE_HZ))


def readings(report):
    return {reading.quantity.name: reading.value for reading in report.readings}


@pytest.mark.parametrize("ratio", [0.05, 0.15, 0.3])
@pytest.mark.parametrize("hz", [1.0, 2.5, 6.0])
@pytest.mark.parametrize(
    ("flaws", "within"),
    [({}, (0.005, 0.02)), ({"noise": 0.3, "delay_s": 0.005, "gain": 1.1}, (0.03, 0.08))],
    ids=["good", "poor"],
)
def test_five_minutes_give_frequency_and_damping(hz, ratio, flaws, within):
    found = run(exact(hz, ratio, **flaws))[0].summary()
    assert found["natural_frequency_hz"] == pytest.approx(hz, rel=within[0])
    assert found["damping_ratio"] == pytest.approx(ratio, rel=within[1])


@pytest.mark.parametrize("rate_hz", [25.0, 2000.0])
def test_joints_and_a_wheels_run_out_do_not_mislead_at_any_rate(rate_hz):
    samples = SimulatedSuspension(rate_hz, 1, SuspensionCondition()).take(round(100 * rate_hz))
    found = run(samples, rate_hz=rate_hz)[0].summary()
    assert found["natural_frequency_hz"] == pytest.approx(SuspensionCondition().natural_frequency_hz, rel=0.03)
    assert found["damping_ratio"] == pytest.approx(SuspensionCondition().damping_ratio, rel=0.15)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ride(300, roughness=0.0, noise_m_s2=0.005),
        lambda: ride(300, roughness=0.0, noise_m_s2=0.2),
        lambda: ride(300)[:, [1, 0, 2]],
        lambda: ride(300) * [1, -1, 1],
    ],
    ids=["standing", "only noise", "swapped", "upside down"],
)
def test_without_a_bounce_to_see_it_is_unknown(make):
    asset, reports = run(make())
    assert {report.state for report in reports} == {State.UNKNOWN}
    assert "too little" in reports[-1].unknown_reason
    assert asset.summary()["damping_ratio"] is None
    assert not faults(reports)


def test_too_slow_a_rate_is_a_sensor_fault():
    _, reports = run(ride(10), rate_hz=10.0)
    assert "sample at 20 or more" in reports[-1].unknown_reason


def test_a_stop_makes_it_unknown_and_clears_nothing():
    _, reports = run(np.vstack([ride(70, damping_fraction=0.2), ride(100, roughness=0.0, noise_m_s2=0.005)]))
    assert reports[69].state is State.WARNING
    assert (reports[-1].state, readings(reports[-1])["damping_ratio"]) == (State.UNKNOWN, None)
    assert not any(f.state is State.OK for r in reports for f in r.findings if f.condition.code == "fading_damper")


def test_a_fading_damper_alerts():
    asset, reports = run(scenarios()["suspension-fading-damper"](RATE_HZ, 1).take(90_000), min_damping_ratio=0)
    [(code, at_s)] = faults(reports).items()
    assert code == "fading_damper"
    assert 150 < at_s < 400
    assert asset.summary()["state"] == "warning"


def test_a_stated_ratio_finds_a_damper_that_was_weak_from_the_start():
    weak = ride(60, damping_fraction=0.5)
    assert not faults(run(weak)[1])
    assert set(faults(run(weak, damping_ratio=0.25)[1])) == {"fading_damper"}


def test_loading_the_vehicle_is_no_fading():
    asset, reports = run(np.vstack([ride(150, load_kn=18.0), ride(400, 2, load_kn=70.0)]))
    assert readings(reports[-1])["damping_ratio"] < 0.6 * readings(reports[140])["damping_ratio"]
    assert not faults(reports)
    assert asset.summary()["state"] == "ok"


def test_the_sound_damping_outlives_a_restart_until_reference():
    first, _ = run(ride(130), BOUNCE | BAR)
    second = build("suspension", UNITS, **BOUNCE, **BAR)
    second.restore(json.loads(json.dumps(first.save(), allow_nan=False)))
    assert second.totals() == first.totals()
    assert "fading_damper" in faults(feed(second, ride(60, damping_fraction=0.5), RATE_HZ))
    second.act("reference", DamperReferenceArguments())
    assert not faults(feed(second, ride(150, damping_fraction=0.5), RATE_HZ, start_s=60, gap=True))
    assert second.save()["sound_damper"]["damping_ratio"] == pytest.approx(
        SuspensionCondition().damping_ratio / 2, rel=0.03
    )


def test_damage_outlives_a_gauge_that_leaves_the_config_and_returns():
    first, _ = run(ride(10), BOUNCE | BAR)
    without, again = build("suspension", UNITS, **BOUNCE), build("suspension", UNITS, **BAR)
    again.restore(without.save())
    assert again.totals()[0].value == 0
    without.restore(first.save())
    again.restore(without.save())
    assert again.totals() == first.totals()


@pytest.mark.parametrize("side", [1, -1])
def test_the_papers_load_gives_its_stress_and_torque(side):
    found = readings(shear(side * swinging(0.25))[1][-1])
    keys = "shear_stress_mpa", "torque_kn_m", "wheel_load_kn", "dynamic_share"
    assert [found[key] for key in keys] == pytest.approx([468.6, 19.875, 106.0, 0.25], rel=3e-4)


def test_a_gauges_strain_gives_the_wheel_load():
    _, reports = run(ride(20, load_kn=40.0), BAR)
    assert readings(reports[-1])["wheel_load_kn"] == pytest.approx(80.0, rel=0.01)


@pytest.mark.parametrize(
    ("stresses", "state", "codes"),
    [
        (swinging(0.24), State.OK, set()),
        (swinging(0.26), State.WARNING, {"dynamic_load"}),
        (1.4 * swinging(0.05), State.WARNING, {"bar_stress"}),
        (1.55 * swinging(0.05), State.ALARM, {"bar_stress"}),
    ],
)
def test_the_bars_limits(stresses, state, codes):
    _, reports = shear(stresses)
    assert (reports[-1].state, set(faults(reports))) == (state, codes)


def test_a_speed_from_another_source_gives_a_life_in_km():
    channels = [Channel("bar", "", 0, parse_unit("MPa")), Channel("speed", "gps", 0, parse_unit("km/h"))]
    table = Suspension.settings_type(kind="suspension", speed_channel="speed", min_running_h=0, **BAR)
    asset = Suspension("wheel", table, Context({channel.name: channel for channel in channels}))
    for second, stresses in enumerate(np.split(swinging(0.2, 200), 200)):
        assert asset.feed(Block(np.full((1, 1), 80.0), 1.0, source="gps", start_s=second)) == []
        feed(asset, stresses, RATE_HZ, start_s=second, finish=False)
    remaining_life = asset.remaining_life()
    assert remaining_life.remaining_km.p50 == pytest.approx(80 * remaining_life.remaining_h.p50, rel=0.01)


def test_a_concentration_acts_on_fatigue_alone():
    found = shear(swinging(0.2, 100), concentration=3.0)[0].summary()
    assert found["shear_stress_mpa"] == pytest.approx(1.2 * STATIC_MPA)
    assert found["damage"] == pytest.approx(250 * (3 * 0.2 * STATIC_MPA / 200) ** 4 / 1e7, rel=0.01)


def test_a_gauge_zeroed_under_load_gives_no_load_until_it_is_told_its_stress():
    asset = build("suspension", {"bar": "MPa"}, **BAR)
    at_rest = swinging(0.001) - STATIC_MPA
    assert not faults(feed(asset, at_rest, RATE_HZ, finish=False))
    assert asset.summary()["wheel_load_kn"] is None
    assert "check its zero" in asset.summary()["notes"][0]
    asset.act("zero", Zero(stress_mpa=STATIC_MPA))
    reports = feed(asset, at_rest, RATE_HZ, start_s=20)
    assert not faults(reports)
    assert readings(reports[-1])["wheel_load_kn"] == pytest.approx(106.0, rel=1e-3)


@pytest.mark.parametrize("column", [0, 1, 2])
@pytest.mark.parametrize("value", [0.0, np.nan])
def test_any_dead_sensor_is_unknown_whatever_the_others_do(column, value):
    samples = ride(60)
    samples[9000:, column] = value
    _, reports = run(samples, BOUNCE | BAR)
    assert (reports[42].state, reports[-1].state) == (State.OK, State.UNKNOWN)
    assert [f.state for f in reports[-1].findings if f.condition.is_sensor_fault] == [State.WARNING]
    assert readings(reports[-1])["wheel_load_kn" if column == 2 else "damping_ratio"] is None


@settings(max_examples=8)
@given(cuts=st.lists(st.integers(1, 8999), max_size=30))
def test_results_do_not_depend_on_the_cuts(cuts):
    def results(cuts):
        asset = build("suspension", UNITS, **BOUNCE, **BAR)
        found = to_jsonable([feed(asset, ride(45), RATE_HZ, cuts), asset.summary()])
        return json.loads(json.dumps(found), parse_float=lambda text: f"{float(text):.7g}")

    assert results(cuts) == results(())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "give axlebox and frame"),
        ({"frame": "frame"}, "two accelerometers"),
        ({"frame": "frame", "axlebox": "frame"}, "of its own"),
        ({"channel": "bar"}, "needs diameter_mm"),
        (BAR | {"curve": {}}, "fatigue limit in shear"),
        (BAR | {"damping_ratio": 0.2}, "needs the accelerometers"),
        (BOUNCE | {"lever_mm": 300}, "need the channel"),
    ],
)
def test_incomplete_settings_are_refused(table, message):
    with pytest.raises(ValidationError, match=message):
        build("suspension", UNITS, **table)


def test_an_action_needs_its_sensor():
    with pytest.raises(InputError, match="no gauge"):
        build("suspension", UNITS, **BOUNCE).act("zero", Zero())
    with pytest.raises(InputError, match="no accelerometers"):
        build("suspension", UNITS, **BAR).act("reference", DamperReferenceArguments())


def test_analyze(railvib, tmp_path):
    file, report = tmp_path / "run.csv", tmp_path / "run.html"
    np.savetxt(file, ride(60), "%.4f", ",", header="axlebox,frame,bar", comments="")

    def analyze(flags):
        return railvib("analyze", "suspension", file, "--rate-hz=200", "--json", *flags.split())

    bounce, bar = "--axlebox 0 --frame frame --unit m/s2", "--channel bar --diameter-mm 60 --lever-mm 300"
    [found] = json.loads(analyze(f"{bounce} {bar} --limit-mpa 200 --report {report}").stdout)["results"]
    assert found["state"] == "ok"
    truth = [SuspensionCondition().natural_frequency_hz, SuspensionCondition().damping_ratio, 106.0]
    assert [found["natural_frequency_hz"], found["damping_ratio"], found["wheel_load_kn"]] == pytest.approx(truth, 0.02)
    assert "Transmissibility" in report.read_text()
    [found] = json.loads(analyze(f"{bar} --limit-mpa 200 --unit microstrain --allowable-mpa 380").stdout)["results"]
    assert found["state"] == "alarm"
    assert [analyze(flags).returncode for flags in ("", "--frame 1", f"{bounce} {bar}")] == [2, 2, 2]


def test_one_tone_far_above_the_bounce_gives_no_figure():
    found = run(on_a_shaker([7], 1.8, 0.2, RATE_HZ, 120))[0].summary()
    assert (found["natural_frequency_hz"], found["damping_ratio"]) == (None, None)


def test_tones_around_the_bounce_give_both_figures():
    found = run(on_a_shaker([1, 2, 3, 5], 1.8, 0.2, RATE_HZ, 120))[0].summary()
    assert (found["natural_frequency_hz"], found["damping_ratio"]) == pytest.approx((1.8, 0.2), rel=0.01)


@pytest.mark.parametrize(
    ("seconds", "size", "cause"), [(5, 1, "more running"), (15, 1, "more running"), (60, 0.001, "too little")]
)
def test_a_short_recording_is_told_from_a_smooth_track(seconds, size, cause):
    assert cause in run(size * ride(seconds))[0].summary()["reason"]
