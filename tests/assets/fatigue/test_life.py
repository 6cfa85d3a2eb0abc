import numpy as np
import pytest
from scipy import stats

from monitor.assets.fatigue.life import student_95
from monitor.assets.fatigue.recorded import damage_summary
from monitor.model.findings import State
from monitor.model.jsonable import dumps
from monitor.model.life import Life
from monitor.store.codec import pack
from simulators.scenario import scenarios
from tests.support.fatigue import feed, make, restarted, swings

# Two cycles a second of amplitude 94 MPa, each of which uses 2^4 / 1e7 of the life.
STEADY = 94 * np.cos(np.arange(100) * 4 * np.pi / 100)
STEADY_LIFE_H = 1e7 / 16 / 2 / 3600


def states(report):
    return {finding.condition.code: finding.state for finding in report.findings}


def test_a_steady_load_has_its_known_life_in_hours_km_and_days():
    asset = make(mean_speed_kmh=80, daily_run_km=200)
    feed(asset, np.tile(STEADY, 360))
    remaining_life = asset.remaining_life()
    assert remaining_life.remaining_h.p50 == pytest.approx(STEADY_LIFE_H - 0.1, rel=1e-3)
    assert remaining_life.details["damage_per_h"] == pytest.approx(1 / STEADY_LIFE_H, rel=1e-3)
    assert remaining_life.remaining_km == remaining_life.remaining_h.times(80)
    assert remaining_life.remaining_days.p05 == pytest.approx(remaining_life.remaining_km.p05 / 200)
    assert "haibach" in remaining_life.basis


def test_the_interval_narrows_with_running_but_not_below_the_scatter():
    asset, widths = make(amplitude_scatter=0.05), []
    for seconds in (10, 60, 600):
        feed(asset, np.tile(STEADY, seconds))
        life = asset.remaining_life().remaining_h
        widths.append(life.p95 / life.p05)
    assert widths[0] > widths[1] > widths[2] > (1.0822 / 0.9178) ** 4


def test_standing_and_restarts_put_off_the_date_but_do_not_lengthen_the_life():
    asset = make()
    feed(asset, np.append(swings(30), np.zeros(100)))
    before = asset.remaining_life()
    asset = restarted(asset)
    feed(asset, swings(310, seed=1) / 100, start_s=1e6, gap=True)
    after = asset.remaining_life()
    assert after.remaining_h.p50 == pytest.approx(before.remaining_h.p50, rel=0.01)
    assert after.remaining_days.p50 == pytest.approx(11 * before.remaining_days.p50, rel=0.05)


def test_damage_is_kept_by_speed_class():
    asset = make(speed_channel="speed")
    for index, (speed_kmh, level) in enumerate([(30, 0.5), (-100, 1), (0, 0), (np.nan, 0)]):
        feed(asset, np.column_stack([np.tile(STEADY, 36) * level, np.full(3600, speed_kmh)]), start_s=36 * index)
    details = asset.remaining_life().details
    standing, slow, fast, unknown = details["by_speed"]
    assert [(row["from_kmh"], row["to_kmh"]) for row in details["by_speed"]] == [
        (0, 0),
        (0, 45),
        (99, 108),
        (None, None),
    ]
    assert (slow["hours"], details["run_km"]) == pytest.approx((0.01, 1.3))
    assert fast["damage"] == pytest.approx(16 * slow["damage"], rel=0.03)
    assert sum(row["damage"] for row in (standing, slow, fast, unknown)) == pytest.approx(details["damage"])


def test_a_harmless_load_has_no_bounded_life_and_no_alert():
    asset = make(curve={"below_limit": "ignore"})
    reports = feed(asset, swings(20) / 2)
    assert asset.remaining_life().remaining_h is None
    assert "unbounded" in asset.remaining_life().reason
    assert set(states(reports[-1]).values()) == {State.OK}


def test_a_short_life_warns_and_then_alarms_but_not_in_the_first_seconds():
    seen = [states(report)["fatigue_life"] for report in feed(make(life_alarm_h=5), np.tile(STEADY, 20))]
    assert (set(seen[:7]), set(seen[7:])) == ({State.UNKNOWN}, {State.WARNING})
    assert states(feed(make(life_alarm_h=100), np.tile(STEADY, 20))[-1])["fatigue_life"] is State.ALARM


def test_the_share_used_warns_and_then_alarms_and_no_life_is_left():
    asset = make(curve={"base_cycles": 330})
    seen = [states(report)["fatigue_damage"] for report in feed(asset, np.tile(STEADY, 12))]
    assert seen == [State.OK] * 8 + [State.WARNING] * 2 + [State.ALARM] * 2
    assert asset.remaining_life().remaining_h == Life(0, 0, 0)


@pytest.mark.parametrize(("first", "second", "left"), [(50, 100, 0.3402), (100, 50, 0.6850)])
def test_non_linear_damage_follows_the_order_of_the_loads(first, second, left):
    curve = {"limit_mpa": 50, "slope": 1, "base_cycles": 20_000, "nonlinear": [[50, 0.75], [100, 1.25]]}
    asset = make(curve=curve)
    feed(asset, np.tile([first, -first], 500_000 // first), 1e4)
    asset = restarted(asset, curve=curve)
    feed(asset, np.tile([second, -second], round(left * 1_000_000 / second)), 1e4)
    assert damage_summary(asset)["damage"] == pytest.approx(1, abs=1e-3)


def test_a_minutes_interval_holds_the_simulated_wagons_long_run_rate():
    held = 0
    for seed in range(10):
        strain = scenarios()["side-sill"](100, seed).take(120_000)[:, :1]
        short, long = make("microstrain", amplitude_scatter=0), make("microstrain")
        feed(short, strain[1000 * seed :][:6000])
        feed(long, strain, 1e5)
        life = short.remaining_life().remaining_h
        held += life.p05 < 1200 / 3600 / damage_summary(long)["damage"] < life.p95
    assert held >= 8


def test_students_t():
    assert [student_95(n) for n in range(2, 32)] == pytest.approx(stats.t.ppf(0.95, range(2, 32)), rel=0.01)


def test_a_checkpoint_changes_under_three_kilobytes():
    asset, wagon = make("microstrain", speed_channel="speed"), scenarios()["side-sill"](200, 0)
    feed(asset, wagon.take(120_000), 200)
    before = asset.save()
    feed(asset, wagon.take(2000), 200, start_s=600)
    changed = [value for key, value in asset.save().items() if value != before.get(key)]
    assert 0 < sum(len(pack(dumps(value))) for value in changed) < 3000
    assert [chart.title for chart in asset.charts()][-2:] == ["Damage and its projection", "Damage by speed"]
