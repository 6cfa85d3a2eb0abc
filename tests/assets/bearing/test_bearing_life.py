from dataclasses import astuple

import numpy as np
import pytest

from benchmarks import bearing_life
from monitor.assets.base import Change
from monitor.assets.bearing.prognosis.estimator import Prognosis
from monitor.assets.bearing.prognosis.settings import LifeSettings
from monitor.assets.bearing.prognosis.trend import LIFE_FACTORS, SEVERITY_EXPONENT, SHORT_RISE_INTERVALS
from monitor.model.findings import State
from tests.support.store import through_storage

RATE_HZ = 12800
DAY_S = 86400.0
SOUND = [1.0] * 100
FAILING = [*SOUND, *np.exp(np.linspace(0, 1.6, 40))]


def fresh(**keys):
    return Prognosis(LifeSettings(**keys), metres_per_turn=3.0)


def follow(prognosis, levels, every_s=DAY_S, shaft_hz=10.0, load_n=None, added=0.0):
    """The state after each snapshot of noise at these levels."""
    noise = np.random.default_rng(0).normal(size=(len(levels), RATE_HZ // 2))
    return [
        prognosis.observe(level * samples + added, RATE_HZ, shaft_hz, every_s, load_n)[1][0].state
        for level, samples in zip(levels, noise, strict=True)
    ]


def warned(states):
    return any(state.is_fault for state in states)


@pytest.fixture(scope="module")
def courses(recordings):
    return [bearing_life.railvib(run) for run in bearing_life.load_runs(recordings)]


def test_scores_on_the_real_runs_each_left_out_of_the_fit(courses):
    score = bearing_life.overall(bearing_life.score(courses))
    assert len(courses) == 7
    assert score.warned_at > 1 / 3
    assert score.coverage >= 0.9
    assert score.width <= 15
    assert score.error <= 2


def test_the_constants_in_use_are_those_that_the_runs_give(courses):
    in_use = SEVERITY_EXPONENT, SHORT_RISE_INTERVALS, *astuple(LIFE_FACTORS)
    assert bearing_life.fit(courses) == pytest.approx(in_use, rel=0.01)


def test_a_run_has_no_say_in_the_fit_that_scores_it():
    lives = np.array([1.0, 2.0, 4.0])
    alike = [bearing_life.Course(0.5, lives, np.zeros(3), np.zeros(3))] * 2
    odd = bearing_life.score([*alike, bearing_life.Course(0.5, 100 * lives, np.zeros(3), np.zeros(3))])[-1]
    assert (odd.coverage, odd.error) == (0, pytest.approx(100))


def test_a_sound_bearing_has_no_life_and_says_why():
    prognosis = fresh()
    assert "still being learned" in prognosis.remaining_life().reason
    states = follow(prognosis, SOUND)
    assert (states[0], set(states[5:])) == (State.UNKNOWN, {State.OK})
    assert prognosis.remaining_life().remaining_h is None
    assert "no degradation is seen" in prognosis.remaining_life().reason
    assert "a defect has been found" in prognosis.remaining_life(has_defect=True).reason


def test_damage_warns_then_alarms_with_a_life_in_hours_and_kilometres():
    prognosis = fresh()
    states = follow(prognosis, FAILING)
    assert 105 < states.index(State.WARNING) < 118 < states.index(State.ALARM)
    remaining_life = prognosis.remaining_life()
    assert 0 < remaining_life.remaining_h.p05 < remaining_life.remaining_h.p50 < remaining_life.remaining_h.p95
    assert remaining_life.remaining_km.p50 == pytest.approx(remaining_life.remaining_h.p50 * 10 * 3.0 * 3.6)
    assert [mark.name for mark in prognosis.charts()[0].marks] == ["onset level", "onset"]


@pytest.mark.parametrize("every_s", [1.0, 30.0, 30 * DAY_S])
def test_nothing_assumes_a_time_scale_or_a_unit(every_s):
    daily, other = fresh(), fresh()
    assert follow(daily, FAILING) == follow(other, np.multiply(FAILING, 1e-3), every_s)
    assert other.remaining_life().remaining_h.p50 == pytest.approx(
        daily.remaining_life().remaining_h.p50 * every_s / DAY_S
    )


def test_the_life_hardly_depends_on_how_often_the_bearing_is_looked_at():
    daily, hourly = fresh(), fresh()
    follow(daily, FAILING)
    follow(hourly, np.repeat(FAILING, 12), DAY_S / 12)
    assert hourly.remaining_life().remaining_h.p50 == pytest.approx(daily.remaining_life().remaining_h.p50, rel=0.15)


def test_running_in_is_no_damage_and_does_not_hide_any():
    prognosis = fresh()
    assert not warned(follow(prognosis, 1 + 2 * np.exp(-np.arange(100) / 10)))
    assert warned(follow(prognosis, [1.9] * 3))


def test_a_single_rough_snapshot_is_no_onset():
    assert not warned(follow(fresh(), [*SOUND, 20.0, *SOUND]))


def test_a_warning_is_withdrawn_once_the_bearing_has_run_smoothly_for_longer():
    prognosis = fresh()
    states = follow(prognosis, [*SOUND, *[2.0] * 10, *[1.0] * 15])
    assert (states[115], states[-1], prognosis.remaining_life().remaining_h) == (State.WARNING, State.OK, None)


@pytest.mark.parametrize("duty", [{"shaft_hz": 20.0, "load_n": 2e4}, {"load_n": 8e4}])
def test_levels_are_compared_only_at_like_speed_and_load(duty):
    prognosis = fresh()
    follow(prognosis, SOUND, load_n=2e4)
    states = follow(prognosis, [5.0] * 20, **duty)
    assert (states[0], states[-1], warned(states)) == (State.UNKNOWN, State.OK, False)


def test_a_wheel_flat_is_not_the_bearings_damage():
    prognosis = fresh()
    follow(prognosis, SOUND)
    after_s = np.arange(RATE_HZ // 2) / RATE_HZ % 0.1
    flat = 150 * np.exp(-after_s / 0.002) * np.sin(2 * np.pi * 900 * after_s)
    assert not warned(follow(prognosis, SOUND[:10], added=flat))


@pytest.mark.parametrize("level", [0.0, 0.05, np.nan])
def test_a_dead_or_loose_sensor_is_not_health(level):
    assert follow(fresh(), [*SOUND, level])[-1] is State.UNKNOWN


def test_no_onset_is_declared_while_learning():
    assert not warned(follow(fresh(learning_h=150 * 24), FAILING))


@pytest.mark.parametrize("cut", [2, 60, 125])
def test_a_restart_changes_nothing(cut):
    before, after = fresh(), fresh()
    follow(before, FAILING[:cut])
    after.set_state(through_storage(before.get_state()))
    assert follow(after, FAILING[cut:]) == follow(before, FAILING[cut:])
    assert after.remaining_life().remaining_h.p50 == pytest.approx(before.remaining_life().remaining_h.p50, rel=1e-3)


def test_a_new_sensor_starts_a_new_baseline_and_keeps_the_hours():
    prognosis = fresh()
    follow(prognosis, SOUND)
    assert prognosis.adapt([Change("rpm", 600, 610)]) is None
    assert "learned again" in prognosis.adapt([Change("channel.scale", 1, 10)])
    assert not warned(follow(prognosis, [10.0] * 20))
    assert prognosis.totals()[0].value == 120 * 24
