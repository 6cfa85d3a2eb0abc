import numpy as np
import pytest

from drivers.core.errors import InputError
from monitor.assets.base import Change
from monitor.assets.fatigue.recorded import damage_summary
from monitor.assets.fatigue.settings import EarlierDamage, Strike
from tests.support.fatigue import feed, make, restarted, swings

NONLINEAR = {"nonlinear": [[10, 0.9], [60, 1.1]]}


def after(stress, unit="MPa", **settings):
    asset = make(unit, **settings)
    feed(asset, stress)
    return asset


def damage(asset):
    return asset.remaining_life().details["damage"]


def strike_largest(asset, **arguments):
    shown = float(f"{asset.remaining_life().details['largest_cycles'][0]['amplitude_mpa']:.4g}")
    return asset.act("strike", Strike(amplitude_mpa=shown, **arguments))


def test_earlier_damage_shortens_the_life_and_is_replaced_rather_than_added():
    asset = after(swings(20), amplitude_scatter=0)
    measured, life = damage(asset), asset.remaining_life().remaining_h
    asset.act("earlier-damage", EarlierDamage(damage=0.9))
    assert "from 0.9" in asset.act("earlier-damage", EarlierDamage(damage=0.25))
    asset = restarted(asset, amplitude_scatter=0)
    assert damage(asset) == 0.25 + measured
    assert asset.remaining_life().remaining_h.p50 == pytest.approx(0.75 * life.p50, rel=1e-4)


@pytest.mark.parametrize("curve", [{}, NONLINEAR], ids=["linear", "non-linear"])
@pytest.mark.parametrize("spikes", [[900], [-900], [700, 1500], [1500, 700], [1500, -1500, 800, -600]])
def test_striking_out_spikes_gives_back_the_damage_and_the_life(spikes, curve):
    clean, stress = after(swings(60), curve=curve), swings(60)
    stress[500 : 500 + 1000 * len(spikes) : 1000] = spikes
    asset = restarted(after(stress, curve=curve), curve=curve)
    assert damage(asset) > 100 * damage(clean)
    for _ in spikes:
        if damage_summary(asset)["max_amplitude_mpa"] > 100:
            assert "struck out" in strike_largest(asset)
    assert damage(asset) == pytest.approx(damage(clean), rel=0.25)
    assert asset.remaining_life().remaining_h.p50 == pytest.approx(clean.remaining_life().remaining_h.p50, rel=0.25)
    reports = feed(restarted(asset, curve=curve), swings(5, seed=1))
    assert not [finding for report in reports for finding in report.findings if finding.state.is_fault]


def test_a_burst_of_more_spikes_than_are_listed_is_struck_out_at_once():
    clean, stress = after(swings(60)), swings(60)
    stress[1000:1400:10] = np.random.default_rng(1).uniform(600, 1500, 40)
    asset = after(stress)
    asset.act("strike", Strike(amplitude_mpa=200, and_larger=True))
    assert damage(asset) == pytest.approx(damage(clean), rel=0.2)
    assert damage_summary(asset)["max_amplitude_mpa"] < 50


@pytest.mark.parametrize("and_larger", [False, True])
def test_a_strike_that_fits_no_cycle_lists_the_largest_and_changes_nothing(and_larger):
    asset = after([0, 80, 0])
    saved = asset.save()
    with pytest.raises(InputError, match="the largest have 40, 40 MPa"):
        asset.act("strike", Strike(amplitude_mpa=45, and_larger=and_larger))
    assert asset.save() == saved


@pytest.mark.parametrize(
    ("curve", "within"),
    [
        ({"slope": 5, "k_sigma": 2}, 0.005),
        ({"eurocode": 71}, 0.005),
        ({"mean_stress": "goodman", "strength_mpa": 500}, 0.01),
        ({"limit_mpa": 20.5, "below_limit": "ignore"}, 0.06),
        (NONLINEAR, 0.05),
    ],
)
def test_a_changed_curve_is_applied_to_the_past(curve, within):
    stress = swings(100) + 100
    asset, truth = restarted(after(stress), curve=curve), after(stress, curve=curve)
    note = asset.adapt([Change(f"curve.{key}", None, value) for key, value in curve.items()])
    assert "applied to the stored cycles" in note
    assert damage(asset) == pytest.approx(damage(truth), rel=within)
    assert asset.remaining_life().remaining_h.p50 == pytest.approx(truth.remaining_life().remaining_h.p50, rel=within)
    assert damage_summary(asset)["cycles"] == damage_summary(truth)["cycles"]


def test_a_corrected_concentration_is_applied_to_the_past():
    stress = swings(100) + 100
    asset, truth = restarted(after(stress), concentration=1.3), after(stress, concentration=1.3)
    assert "multiplied by 1.3" in asset.adapt([Change("concentration", 1.0, 1.3)])
    for each in (asset, truth):
        feed(each, stress[:500])
    assert damage(asset) == pytest.approx(damage(truth), rel=0.01)


def test_a_changed_scale_keeps_the_damage_and_the_join_makes_no_cycle():
    old = after(swings(10) + 300)
    asset = restarted(old, scale=2.0)
    assert "kept as measured" in asset.adapt([Change("channel.scale", 1.0, 2.0)])
    feed(asset, [600])
    assert (damage(asset), damage_summary(asset)["cycles"]) == pytest.approx(
        (damage(old), damage_summary(old)["cycles"])
    )


def test_a_changed_offset_moves_the_open_cycles_with_it():
    strain = swings(20) * 5 + 1000
    asset = restarted(after(strain[:1000], "microstrain"), "microstrain", scale=2.0)
    assert "-210 MPa" in asset.adapt([Change("channel.offset", 0.0, 500.0)])
    feed(asset, strain[1000:] - 1000)
    assert damage(asset) == pytest.approx(damage(after(strain, "microstrain")))


def test_a_changed_rate_is_noted_and_running_is_still_counted_in_seconds():
    asset = restarted(after(swings(10)))
    assert "sample rate changed" in asset.adapt([Change("channel.rate_hz", 100, 200)])
    feed(asset, swings(10), 200)
    assert asset.remaining_life().details["running_h"] == pytest.approx(15 / 3600)


def test_a_change_that_does_not_bear_on_the_past_leaves_it_alone():
    asset = after(swings(10))
    saved = asset.save()
    assert asset.adapt([Change("damage_warning", 0.8, 0.5)]) is None
    assert asset.save() == saved


def test_a_newer_state_is_refused():
    with pytest.raises(InputError, match="newer railvib"):
        make().restore({"version": 99})
