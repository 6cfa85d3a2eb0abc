import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from monitor.mechanics.bearing import WEAR_FACTORS, Geometry, defect_orders, permitted_wear_m
from monitor.mechanics.bearing_contact import approach_coefficient, ball_contact, raceways, roller_contact
from monitor.mechanics.bearing_impact import clearance_m, impact, peak_force_n

BEARING_307 = Geometry(8, 12.7e-3, 57.5e-3)
AXLE_BOX = Geometry(14, 32e-3, 190e-3)
BALL = ball_contact(BEARING_307)
ROLLER = roller_contact(AXLE_BOX, 52e-3)


def test_orders_of_the_307():
    assert defect_orders(BEARING_307) == pytest.approx((3.1165, 4.8835, 2.1533, 0.3896), abs=5e-5)


def test_orders_match_those_published_for_the_cwru_and_ims_bearings():
    assert defect_orders(Geometry(9, 0.3126, 1.537)) == pytest.approx((3.5848, 5.4152, 2.3567, 0.3983), abs=1e-4)
    ims = Geometry(16, 0.331, 2.815, math.radians(15.17))
    assert defect_orders(ims) == pytest.approx((7.0921, 8.9079, 4.1975, 0.4433), abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((2, 0.01, 0.05), "at least 3"),
        ((8, 0.05, 0.01), "swapped"),
        ((20, 12.7e-3, 57.5e-3), "holds 14"),
        ((8, 0.01, 0.05, 2.0), "contact angle"),
    ],
)
def test_an_impossible_bearing_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Geometry(*arguments)


@pytest.mark.parametrize(("bore_mm", "limits_um"), [(35, [29.5, 59.1]), (130, [70.8, 141.7])])
def test_wear_limit_of_rail_vehicles(bore_mm, limits_um):
    found = [permitted_wear_m(bore_mm / 1e3, factor) * 1e6 for factor in WEAR_FACTORS["rail"]]
    assert found == pytest.approx(limits_um, abs=0.05)


def test_contact_of_the_307():
    inner, outer = raceways(BEARING_307)
    assert (inner.curvature_sum_per_m, outer.curvature_sum_per_m) == pytest.approx((208.2, 135.0), abs=0.05)
    assert (inner.approach_coefficient, outer.approach_coefficient) == pytest.approx((0.5987, 0.6631), abs=5e-5)
    assert BALL.stiffness == pytest.approx(1.1874e10, rel=5e-5)


def test_a_round_contact_has_a_coefficient_of_one():
    assert approach_coefficient(0.0) == pytest.approx(1.0, abs=1e-4)


def test_a_roller_yields_as_in_palmgrens_formula_for_steel():
    each_raceway_mm = 3.84e-5 * 20e3**0.9 / 52**0.8
    assert ROLLER.approach_m(20e3) * 1e3 == pytest.approx(2 * each_raceway_mm, rel=0.02)


def test_a_contact_angle_softens_the_bearing_radially():
    tapered = roller_contact(Geometry(14, 32e-3, 190e-3, math.radians(60)), 52e-3)
    assert tapered.force_n(40e-6) == pytest.approx(ROLLER.force_n(20e-6) / 2)
    with pytest.raises(ValueError, match="thrust"):
        ball_contact(Geometry(8, 0.01, 0.05, math.pi / 2))


@pytest.mark.parametrize(
    ("clearance_um", "speed_m_s", "peak_n", "duration_ms"),
    [
        (6, 0.0207, 3824, 1.609),
        (20, 0.0377, 3989, 1.487),
        (50, 0.0597, 4318, 1.356),
        (100, 0.0844, 4807, 1.242),
        (150, 0.1033, 5245, 1.174),
    ],
)
def test_impacts_of_the_307(clearance_um, speed_m_s, peak_n, duration_ms):
    blow = impact(BALL, 8, 1500, 6.5, clearance_um * 1e-6)
    assert blow.speed_m_s == pytest.approx(speed_m_s, abs=5e-5)
    assert blow.peak_force_n == pytest.approx(peak_n, abs=0.5)
    assert blow.duration_s * 1e3 == pytest.approx(duration_ms, abs=5e-4)


@pytest.mark.parametrize(("contact", "elements", "load_n", "mass_kg"), [(BALL, 8, 1500, 6.5), (ROLLER, 14, 5e4, 400)])
def test_an_impact_agrees_with_integrating_the_motion(contact, elements, load_n, mass_kg):
    blow = impact(contact, elements, load_n, mass_kg, 120e-6)

    def motion(_, state):
        return state[1], (load_n - contact.force_n(max(state[0], 0))) / mass_kg

    path = solve_ivp(motion, (0, blow.duration_s), (0, blow.speed_m_s), events=lambda _, s: s[1], rtol=1e-9, atol=1e-14)
    assert path.t_events[0][0] == pytest.approx(blow.duration_s / 2, rel=1e-5)
    assert path.y_events[0][0][0] == pytest.approx(blow.approach_m, rel=1e-5)


def test_with_no_clearance_the_peak_is_that_of_a_load_suddenly_applied():
    assert impact(BALL, 8, 1500, 6.5, 0).peak_force_n == pytest.approx(2.5 * 1500)
    assert clearance_m(BALL, 8, 1500, 3700) < 0


def test_a_little_more_load_looks_like_much_wear():
    assert clearance_m(BALL, 8, 1500, peak_force_n(BALL, 8, 1500 * 1.085, 20e-6)) == pytest.approx(50e-6, abs=1e-6)


@given(st.sampled_from([BALL, ROLLER]), st.integers(3, 40), st.floats(0.01, 1e6), st.floats(0, 5e-3))
def test_a_peak_force_inverts_to_its_clearance(contact, elements, load_n, clearance):
    peak_n = peak_force_n(contact, elements, load_n, clearance)
    assert clearance_m(contact, elements, load_n, peak_n) == pytest.approx(clearance, abs=1e-12)
