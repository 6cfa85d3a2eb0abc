"""The fleet's score, on simulated bearings whose lives are known."""

import math

import numpy as np
import pytest
from scipy import stats

from monitor.fleet import events
from monitor.fleet.score import score
from monitor.mechanics.weibull import fit_weibull
from monitor.model.timestamps import format_time
from tests.support.fleet import office, part_event, readings

L10_KM, SLOPE = 1e6, 1.5
SCALE_KM = L10_KM / (-math.log(0.9)) ** (1 / SLOPE)


def bearings(seed, count=600, oldest_km=2e6):
    """Each survivor's age when monitoring began, its age now or at its failure, and whether it has failed."""
    random = np.random.default_rng(seed)
    lives, starts = SCALE_KM * random.weibull(SLOPE, count), random.uniform(0, oldest_km, count)
    lives, starts = lives[lives > starts], starts[lives > starts]
    return starts, np.minimum(lives, starts + 1e6), lives < starts + 1e6


def scored(view):
    view.restart()
    return score(events.load(view.store, events.OUTCOMES), view.registry.stations())


def test_bearings_that_were_watched_from_new_give_the_fit_of_scipy():
    starts, ages, failed = bearings(1, oldest_km=0)
    slope, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(ages / 1e6, ~failed), floc=0)
    fit = fit_weibull(ages, failed, starts)
    assert (fit.slope, fit.l10) == pytest.approx((slope, 1e6 * stats.weibull_min.ppf(0.1, slope, 0, scale)), rel=1e-3)


def test_the_interval_holds_the_truth_for_bearings_that_were_not_new():
    fits = [fit_weibull(ages, failed, starts) for starts, ages, failed in map(bearings, range(200))]
    assert 0.85 <= np.mean([fit.l10_low < L10_KM < fit.l10_high for fit in fits]) <= 0.95
    assert np.median([fit.l10 for fit in fits]) == pytest.approx(L10_KM, rel=0.05)


def test_a_fleet_fits_each_type_from_its_replaced_and_running_bearings(view):
    for number, (start_km, km, has_failed) in enumerate(zip(*(each.tolist() for each in bearings(2)), strict=True)):
        part = {"since": "x", "type": "rare" if number < 20 else "usual", "rating_km": 3e6, "start_km": start_km}
        if has_failed:
            view.take(part_event(f"w{number}", 1, found="damaged", part=part, odometer_km=km))
        else:
            box = {"kind": "bearing", "state": "ok", "readings": {}, "life": {"odometer_km": km}}
            view.take(office(f"w{number}", parts={"box": part}), readings(f"w{number}", assets={"box": box}))
    types = scored(view)["types"]
    assert types["usual"]["l10_km"]["p05"] < L10_KM < types["usual"]["l10_km"]["p95"] < types["usual"]["rating_km"]
    assert (types["rare"]["parts"], types["rare"]["l10_km"], "needs 10" in types["rare"]["reason"]) == (20, None, True)


def test_alerts_warning_and_lives_are_counted(view):
    def after(number, found, run_km, kind="replace"):
        """The life was 5,000 km at the alert, and the wagon runs 500 km a day."""
        forecast = {"odometer_km": 1e5, "remaining_km": {"p05": 5000.0}}
        alert = {"id": number, "code": "outer_race", "severity": "warning", "odometer_km": 1e5, "forecast": forecast}
        alert["raised_at"] = format_time(view.now_s - run_km / 500 * 86_400)
        return part_event("w", number, kind, view.now_s, found=found, odometer_km=1e5 + run_km, alerts=[alert])

    told = [after(1, "damaged", 8000), after(2, "failed", 1000), after(3, "damaged", 2000), after(4, "sound", 500)]
    told += [after(5, None, 500), after(6, None, 500, "dismiss"), part_event("w", 7, found="failed")]
    view.take(*told, *told)
    result = scored(view)
    assert result["alerts"] == result["codes"]["outer_race"] == {"confirmed": 3, "false": 2, "unchecked": 1}
    assert (result["replaced"], result["missed"], result["found_bad"]) == (6, 1, 4)
    assert result["warning"]["km"] == {"shortest": 1000, "median": 2000, "longest": 8000}
    assert result["warning"]["days"]["median"] == 4
    assert result["lives"] == {"held": 1, "too_long": 1, "undecided": 3}
