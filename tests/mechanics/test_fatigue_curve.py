import numpy as np
import pytest

from monitor.kernels.cycle_sums import accumulate_nonlinear
from monitor.mechanics.fatigue_curve import NonlinearMix, eurocode_curve, gerber, goodman, limit_curve


def one(value):
    return np.array([value], float)


@pytest.mark.parametrize(
    ("range_mpa", "cycles", "within"), [(71, 2e6, 1e-9), (100, 715_822, 1e-6), (40, 1.913e7, 3e-4)]
)
def test_category_71(range_mpa, cycles, within):
    curve = eurocode_curve(71)
    assert 1 / curve.damage(one(range_mpa / 2))[0] == pytest.approx(cycles, rel=within)
    assert curve.amplitude_mpa(cycles) == pytest.approx(range_mpa / 2, rel=within)


def test_category_71_is_cut_off_at_a_range_of_28_73_mpa():
    assert eurocode_curve(71).damage(np.array([28.73, 28.74]) / 2) == pytest.approx([0, 1e-8], rel=2e-3)


@pytest.mark.parametrize(("rule", "below"), [("ignore", 0), ("haibach", 2**-7), ("extend", 2**-4)])
def test_the_rules_differ_below_the_limit_only(rule, below):
    assert limit_curve(47, 4, 1e7, rule).damage(np.array([23.5, 47, 94])) * 1e7 == pytest.approx([below, 1, 16])


def test_mean_stress_corrections():
    assert goodman(one(180), one(100), 700) == pytest.approx(210.0)
    assert gerber(one(180), one(100), 700) == pytest.approx(183.8, abs=0.051)


def test_a_compressive_mean_earns_no_credit_unless_asked():
    assert goodman(one(180), one(-100), 700) == gerber(one(180), one(-100), 700) == 180
    assert goodman(one(180), one(-100), 700, credit=True) == pytest.approx(157.5)


def test_a_mean_beyond_the_strength_is_very_harmful_but_finite():
    assert 10 * 180 < goodman(one(180), one(900), 700)[0] < np.inf


@pytest.mark.parametrize(("first", "second", "left"), [(0.75, 1.25, 0.3402), (1.25, 0.75, 0.6850)])
def test_what_half_a_life_leaves_depends_on_the_order(first, second, left):
    damage = accumulate_nonlinear(0.0, np.full(1000, 0.5 / 1000), np.full(1000, first))
    assert NonlinearMix.of(one(1), one(second)).miner_sum_left(damage) == pytest.approx(left, abs=5e-5)
    assert accumulate_nonlinear(damage, one(left), one(second)) == pytest.approx(1, abs=1e-4)


def test_evenly_mixed_levels_do_what_their_cycles_do_in_turn():
    shares, exponents = np.array([1e-6, 3e-6]), np.array([0.8, 1.2])
    in_turn = accumulate_nonlinear(0.1, np.tile(shares, 100_000), np.tile(exponents, 100_000))
    assert NonlinearMix.of(shares, exponents).damage_after(0.1, 0.4) == pytest.approx(in_turn, rel=1e-4)
