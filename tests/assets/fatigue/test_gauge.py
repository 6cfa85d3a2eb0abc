import numpy as np
import pytest

from drivers.core.errors import InputError
from monitor.assets.fatigue.recorded import damage_summary
from monitor.assets.fatigue.settings import Zero
from monitor.model.findings import State
from tests.support.fatigue import feed, make, power_curve, restarted, swings


def faults(reports, code):
    return [f for report in reports for f in report.findings if f.condition.code == code and f.state.is_fault]


@pytest.mark.parametrize(
    ("unit", "reading", "settings", "stress_mpa"),
    [
        ("microstrain", 1000, {}, 210),
        ("microstrain", 1000, {"modulus_gpa": 70, "concentration": 1.5}, 105),
        ("Pa", 5e7, {"modulus_gpa": 70}, 50),
        ("mV/V", 0.5, {}, 210),
        ("mV/V", 0.5, {"gauge_factor": 2.1, "bridge": "half"}, 100),
        ("mV/V", 1.3, {"bridge": "full-poisson"}, 210),
    ],
)
def test_a_reading_becomes_a_stress(unit, reading, settings, stress_mpa):
    asset = make(unit, **settings)
    feed(asset, [0, reading])
    assert damage_summary(asset)["max_amplitude_mpa"] == pytest.approx(stress_mpa / 2)


def test_a_curve_in_ranges_does_the_damage_of_its_equal_in_amplitudes():
    damages = []
    for curve in ({"limit_mpa": 20}, {"limit_mpa": 40, "stated_in": "range"}, {"limit_mpa": 40}):
        asset = make(curve=curve | {"below_limit": "extend"})
        feed(asset, swings(5))
        damages.append(damage_summary(asset)["damage"])
    assert damages[0] == damages[1] == pytest.approx(2**4 * damages[2])


@pytest.mark.parametrize(("correction", "amplitude_mpa"), [("goodman", 210.0), ("gerber", 183.75)])
def test_open_and_closed_cycles_are_corrected_for_their_means(correction, amplitude_mpa):
    asset = make(curve=power_curve(1) | {"mean_stress": correction, "strength_mpa": 700})
    feed(asset, [-80, 280] * 3 + [-80])
    assert damage_summary(asset)["damage"] == pytest.approx(3 * 2 * amplitude_mpa)


@pytest.mark.parametrize(("wild", "cause"), [(1e6, "implausible"), (-1e308, "implausible"), (np.inf, "lost 1")])
def test_an_impossible_sample_does_no_damage_and_is_reported(wild, cause):
    clean, spiked, stress = make(), make(), swings(3)
    feed(clean, np.delete(stress, 150))
    stress[150] = wild
    reports = feed(spiked, stress)
    assert damage_summary(spiked)["damage"] == pytest.approx(damage_summary(clean)["damage"])
    assert [report.state for report in reports] == [State.OK, State.UNKNOWN, State.OK]
    assert cause in faults(reports, "sensor")[0].message


def test_a_broken_wire_does_no_damage_adds_no_running_and_clears_nothing():
    asset = make()
    feed(asset, swings(20))
    before = asset.remaining_life()
    reports = feed(asset, np.full(3000, 1500), clipped=np.ones((3000, 1), bool), start_s=20)
    assert asset.remaining_life() == before
    assert all("clipped" in report.unknown_reason for report in reports)
    assert {f.state for report in reports for f in report.findings} == {State.WARNING}


def test_a_stuck_gauge_is_reported_unless_the_wagon_is_known_to_stand():
    for speed_kmh, stuck_windows in ((60, 4), (np.nan, 4), (0, 0)):
        reports = feed(make(speed_channel="speed"), np.tile([12.0, speed_kmh], (800, 1)))
        assert len(faults(reports, "sensor")) == stuck_windows


def test_an_overload_is_told_once_with_its_waveform_even_over_a_restart():
    asset, stress = make(), swings(10)
    stress[450] = 900
    reports = feed(asset, stress)
    reports += feed(restarted(asset), swings(10, seed=1) * 1.5, start_s=10)
    (finding,) = faults(reports, "overload")
    (event,) = [event for report in reports for event in report.events]
    assert (event.start_s, event.capture) == (4, True)
    assert 450 < finding.value < 500


def test_zeroing_moves_the_open_cycles_and_makes_none():
    asset = make()
    feed(asset, np.append(swings(3) + 300, np.full(100, 300)))
    before = damage_summary(asset)
    asset.act("zero", Zero(stress_mpa=20))
    asset = restarted(asset)
    (report,) = feed(asset, np.full(100, 300))
    assert {r.quantity.name: r.value for r in report.readings}["stress_mpa"] == pytest.approx(20)
    assert (damage_summary(asset)["cycles"], damage_summary(asset)["damage"]) == pytest.approx(
        (before["cycles"], before["damage"])
    )


def test_zeroing_needs_a_quiet_reading():
    asset = make()
    with pytest.raises(InputError, match="no present reading"):
        asset.act("zero", Zero())
    feed(asset, swings(1))
    with pytest.raises(InputError, match="while the vehicle is stopped"):
        asset.act("zero", Zero())
