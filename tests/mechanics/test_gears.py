import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from monitor.mechanics.gear_shifts import choose_shifts
from monitor.mechanics.gears import Teeth, mesh, meshing_pair, shift_sum

M62 = Teeth(15, 68)
pairs = st.builds(lambda pinion, more: Teeth(pinion, pinion + more), st.integers(8, 60), st.integers(0, 120))


def figures(pair):
    gears = pair.pinion, pair.wheel
    return [*(gear.tip_thickness for gear in gears), pair.contact_ratio, *(gear.sliding for gear in gears)]


def worse_sliding(pair):
    return np.maximum(pair.pinion.sliding, pair.wheel.sliding)


def test_the_best_shifts_of_the_m62_locomotive():
    choice = choose_shifts(M62, 42.618)
    best = choice.best
    assert choice.binding is None
    assert [best.pinion.shift, best.wheel.shift] == pytest.approx([0.5664, 0.6560], abs=5e-5)
    assert figures(best) == pytest.approx([0.492, 0.783, 1.334, 1.153, 1.153], abs=5e-4)
    assert [best.pinion.contact_start, best.pinion.involute_start] == pytest.approx([1.597, 1.297], abs=5e-4)
    assert [best.wheel.contact_start, best.wheel.involute_start] == pytest.approx([11.654, 10.623], abs=5e-4)


def test_the_m62_locomotive_as_built():
    pair = mesh(M62, 0.8, 0.424)
    assert pair.centre == pytest.approx(42.6194, abs=5e-5)
    assert figures(pair) == pytest.approx([0.329, 0.825, 1.277, 0.554, 1.372], abs=5e-4)
    assert pair.broken_limits() == []


def test_exact_geometry_is_near_the_fits_of_moroz():
    best = choose_shifts(M62, 42.618).best
    assert [best.pinion.shift, best.wheel.shift] == pytest.approx([0.57, 0.654], abs=0.005)
    assert figures(best)[:3] == pytest.approx([0.47, 0.78, 1.35], abs=0.025)
    assert figures(mesh(M62, 0.8, 0.424))[:3] == pytest.approx([0.32, 0.82, 1.27], abs=0.01)


def test_unshifted_gears_are_the_standard_ones():
    pair = mesh(Teeth(20, 40), 0, 0)
    assert [pair.centre, math.degrees(pair.pressure_angle)] == pytest.approx([30, 20])
    assert [pair.pinion.tip_diameter, pair.wheel.tip_diameter] == pytest.approx([22, 42])
    assert pair.contact_ratio == pytest.approx(1.635, abs=5e-4)


@pytest.mark.parametrize(
    ("x1", "x2", "broken"),
    [
        (0.1, 1.1, "pinion undercut"),
        (0.95, 0.2, "pinion tip thickness"),
        (0.7, 1.5, "contact ratio"),
        (0.3, -0.8, "pinion root interference"),
        (0.15, 1.95, "wheel root interference"),
    ],
)
def test_each_side_of_the_contour_is_named(x1, x2, broken):
    assert mesh(M62, x1, x2).broken_limits() == [broken]


@given(pairs, st.floats(0, 1), st.floats(0, 1))
def test_centre_distance_and_shift_sum_invert_each_other(teeth, x1, x2):
    assert shift_sum(teeth, float(mesh(teeth, x1, x2).centre)) == pytest.approx(x1 + x2, abs=1e-9)


@given(pairs, st.floats(-1, 2.5))
def test_no_allowed_pair_slides_less_than_the_chosen_one(teeth, widening):
    centre = sum(teeth) / 2 + widening
    assume(centre > sum(teeth) / 2 * 0.945)
    x1 = np.linspace(-4, 4, 8001)
    line = mesh(teeth, x1, shift_sum(teeth, centre) - x1)
    allowed = np.min(list(line.margins().values()), axis=0) >= 0
    choice = choose_shifts(teeth, centre)
    if choice.best is None:
        assert not allowed.any()
    else:
        assert choice.best.broken_limits() == []
        assert choice.best.centre == pytest.approx(centre)
        assert np.all(worse_sliding(choice.best) <= worse_sliding(line)[allowed] + 1e-6)


def test_equal_sliding_outside_the_contour_gives_the_point_on_the_limit_that_binds():
    choice = choose_shifts(Teeth(10, 50), 30)
    assert choice.binding == "pinion tip thickness"
    assert choice.best.pinion.tip_thickness == pytest.approx(0.25)
    assert choice.best.pinion.sliding > choice.best.wheel.sliding


def test_where_nothing_is_allowed_the_limits_are_named():
    assert "undercut at once" in choose_shifts(Teeth(12, 12), 12).reason
    assert "the limit on contact ratio" in choose_shifts(M62, 44.5).reason


def test_gears_that_cannot_touch_are_refused():
    with pytest.raises(ValueError, match="divided by the module"):
        shift_sum(M62, 426.18)
    with pytest.raises(ValueError, match="cannot mesh"):
        meshing_pair(M62, -3, -3)
