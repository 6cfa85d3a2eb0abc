from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from benchmarks.bearing_clearance import BALLS, CONTEXT, RATE_HZ, ROLLERS, trial, watch
from drivers.core.errors import InputError
from monitor.assets.base import Change
from monitor.assets.bearing.clearance.estimator import Clearance, ClearanceSettings
from monitor.assets.bearing.clearance.pulses import NoPulsesError, pulse_height
from monitor.assets.bearing.clearance.settings import ReferenceArguments
from monitor.mechanics.bearing_contact import ball_contact
from monitor.mechanics.bearing_impact import impact
from monitor.model.findings import State
from monitor.model.life import Life, RemainingLife
from simulators.physics.clearance import SimulatedHousing, WornBearing, impact_forces_n
from tests.support.store import through_storage

NEW = WornBearing()
PASS_HZ, DURATION_S = 15 * 3.1165, 1.49e-3


def settings(**keys):
    return ClearanceSettings(new_um=20, bore_mm=35, mass_kg=6.5, **keys)


def referenced(given=BALLS.settings, context=CONTEXT):
    clearance = Clearance(given, BALLS.geometry, context, metres_per_turn=3.0)
    watch(clearance, NEW, 6)
    clearance.take_reference(ReferenceArguments())
    return clearance


def details(clearance):
    return clearance.remaining_life(RemainingLife()).details


@pytest.mark.parametrize("clearance_um", [6, 50, 150])
def test_the_simulators_own_integration_meets_the_papers_formulas(clearance_um):
    step_s, forces_n = impact_forces_n(NEW, np.array([1500.0]), clearance_um)
    blow = impact(ball_contact(BALLS.geometry), 8, 1500, 6.5, clearance_um / 1e6)
    assert forces_n.max() == pytest.approx(blow.peak_force_n, rel=2e-3)
    assert np.count_nonzero(forces_n) * step_s == pytest.approx(blow.duration_s, abs=step_s)


def test_the_interval_holds_the_hidden_clearance_in_nine_trials_of_ten():
    trials = [trial(rig, seed, wears=True) for rig in (BALLS, ROLLERS) for seed in range(20)]
    assert sum(one.held for one in trials) >= 36
    assert np.median([one.p95_um - one.p05_um for one in trials[:20]]) < 60


@pytest.mark.parametrize("rig", [BALLS, ROLLERS], ids=["balls", "rollers"])
def test_a_heavier_load_alone_is_not_wear(rig):
    trials = [trial(rig, seed, wears=False) for seed in range(8)]
    assert all(np.isfinite(one.p50_um) and not one.worn for one in trials)


def test_a_stated_load_may_stray_within_its_tolerance():
    clearance = referenced(settings(load_n=1500, load_tolerance=0.15))
    assert not watch(clearance, replace(NEW, load_n=1700), 20).state.is_fault
    assert details(clearance)["clearance_limit_in_h"] is None


def test_a_load_reading_that_lags_is_not_wear():
    clearance, laden = referenced(), replace(NEW, load_n=2400)
    watch(clearance, NEW, 14)
    assert not watch(clearance, replace(laden, load_reading=1500 / 2400), 6).state.is_fault
    assert watch(clearance, laden, 10).value == pytest.approx(20, abs=5)


def test_a_load_channel_that_falls_silent_gives_no_figure():
    samples = SimulatedHousing(RATE_HZ, 0, NEW).take(RATE_HZ)[:, 0]
    readings, [finding] = referenced().observe(samples, RATE_HZ, 15.0, 1.0, end_s=60.0)
    assert (finding.state, finding.message) == (State.UNKNOWN, "load gives no load")
    assert [reading.value for reading in readings] == [None] * 3


@pytest.mark.parametrize(("clearance_um", "state"), [(40, State.OK), (60, State.WARNING), (100, State.ALARM)])
def test_the_clearance_is_held_against_the_wear_limit(clearance_um, state):
    finding = watch(referenced(), replace(NEW, clearance_um=clearance_um), 20)
    assert (finding.state, finding.limit) == (state, pytest.approx(49.5, abs=0.05))
    assert finding.value == pytest.approx(clearance_um, rel=0.1)


def test_steady_wear_is_projected_to_the_limit():
    clearance = referenced(settings(load_n=1500, load_tolerance=0.01, wear_factor=12))
    for step in range(1, 4):
        samples = SimulatedHousing(RATE_HZ, step, replace(NEW, clearance_um=20 + 10 * step)).take(20 * RATE_HZ)[:, 0]
        for index, window in enumerate(samples.reshape(20, -1)):
            clearance.observe(window, RATE_HZ, 15.0, 10.0 if index else 1000 * 3600.0, end_s=0.0)
    remaining_life = clearance.remaining_life(RemainingLife())
    true_h = (79.1 - 50) / 10 * 1000
    assert remaining_life.remaining_h.p05 < true_h < remaining_life.remaining_h.p95
    assert remaining_life.remaining_h.p50 == pytest.approx(true_h, rel=0.2)
    assert remaining_life.remaining_km.p50 == pytest.approx(remaining_life.remaining_h.p50 * 15 * 3 * 3.6)
    sooner = RemainingLife(Life(1, 2, 3))
    assert clearance.remaining_life(sooner).remaining_h == sooner.remaining_h
    assert clearance.charts()[0].series[1].y[-1] == pytest.approx(50, abs=3)


@pytest.mark.parametrize(
    ("given", "cause"),
    [(None, "no clearance table"), (settings(), "load is not known"), (settings(load_n=1500), "no reference")],
)
def test_it_says_why_it_gives_no_figure(given, cause):
    clearance = Clearance(given, BALLS.geometry, CONTEXT)
    readings, findings = clearance.observe(
        SimulatedHousing(RATE_HZ, 0, NEW).take(RATE_HZ)[:, 0], RATE_HZ, 15.0, 1.0, 1.0
    )
    assert all(reading.value is None for reading in readings)
    assert all(finding.state is State.UNKNOWN and cause in finding.message for finding in findings)
    assert details(clearance)["clearance_um"] is None
    assert cause in details(clearance)["clearance_reason"]


def test_a_reference_is_refused_without_a_load():
    with pytest.raises(InputError, match="load is not known"):
        Clearance(settings(), BALLS.geometry, CONTEXT).take_reference(ReferenceArguments())


def test_a_load_given_with_the_reference_stands_if_the_config_has_none():
    clearance = Clearance(settings(), BALLS.geometry, CONTEXT)
    clearance.take_reference(ReferenceArguments(load_n=1500))
    watch(clearance, NEW, 6)
    assert watch(clearance, replace(NEW, clearance_um=70), 20).value == pytest.approx(70, rel=0.1)


def test_a_load_on_a_new_scale_needs_a_new_reference():
    assert "new reference" in referenced().adapt([Change("clearance.load_channel.scale", 1, 0.8)])


def test_a_reference_taken_in_the_depot_waits_for_the_first_running():
    clearance = Clearance(BALLS.settings, BALLS.geometry, CONTEXT)
    assert "next ball-pass pulses" in clearance.take_reference(ReferenceArguments(clearance_um=35))
    assert watch(clearance, replace(NEW, clearance_um=35), 8).value == pytest.approx(35, abs=3)


def test_a_sensor_that_works_loose_is_not_a_tight_bearing():
    finding = watch(referenced(), replace(NEW, gain_per_kg=NEW.gain_per_kg * 0.7), 20)
    assert finding.state is State.UNKNOWN
    assert "mounting" in finding.message


def test_the_reference_outlives_a_restart_but_not_a_new_sensor():
    before, after = referenced(), Clearance(BALLS.settings, BALLS.geometry, CONTEXT, 3.0)
    after.set_state(through_storage(before.get_state()))
    assert after.remaining_life(RemainingLife()) == before.remaining_life(RemainingLife())
    worn = replace(NEW, clearance_um=70)
    assert watch(after, worn, 10) == watch(before, worn, 10)
    assert after.adapt([Change("clearance.wear_factor", 6, 8)]) is None
    assert "new reference" in after.adapt([Change("channel.scale", 1, 2)])
    assert details(after)["clearance_um"] is None


def test_settings_that_cannot_work_are_refused():
    with pytest.raises(ValidationError, match="load_n and load_channel"):
        settings(load_n=1500, load_channel="load")
    with pytest.raises(InputError, match="geometry"):
        Clearance(settings(), None, CONTEXT)


def test_gravity_and_rail_joints_leave_the_pulse_height_alone():
    samples = SimulatedHousing(RATE_HZ, 0, NEW).take(RATE_HZ)[:, 0]
    after_s = np.arange(RATE_HZ) / RATE_HZ % 0.45
    joints = 2000 * np.exp(-after_s / 0.004) * np.sin(2 * np.pi * 700 * after_s)
    plain = pulse_height(samples, RATE_HZ, PASS_HZ, DURATION_S)
    assert pulse_height(samples + 9.81 + joints, RATE_HZ, PASS_HZ, DURATION_S) == pytest.approx(plain, rel=0.02)


@pytest.mark.parametrize(
    ("rate_hz", "pass_hz", "cause"),
    [
        (RATE_HZ, PASS_HZ, "noise"),
        (2000, PASS_HZ, "samples a second"),
        (RATE_HZ, 400, "each other"),
        (RATE_HZ, 5, "too few"),
    ],
)
def test_no_height_is_read_where_there_is_none(rate_hz, pass_hz, cause):
    with pytest.raises(NoPulsesError, match=cause):
        pulse_height(np.random.default_rng(0).normal(size=rate_hz), rate_hz, pass_hz, DURATION_S)
