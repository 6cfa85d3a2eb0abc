"""The worked examples of Slivinsky and Radin (2019), through `design torsion` and `design damper`."""

import json
import math

import pytest

from monitor.mechanics.damper import Rod

BAR = "torsion --load-kn 53 --dynamic-share 0.25 --lever-mm 300 --allowable-mpa 600 --length-mm 600,550"
DAMPER = "damper --viscosity-pa-s 8.4926e-3 --piston-area-m2 0.005 --channels 4 --channel-mm 1.5 --channel-length-mm 86"
JETS = "--jet-force-n 295.8 --jet-circle-mm 70"


@pytest.fixture
def design(railvib):
    return lambda flags: json.loads(railvib("design", *flags.split(), "--json").stdout)


def test_the_bar(design):
    found = design(f"{BAR} --diameter-mm 60")
    keys = "total_load_kn", "torque_kn_m", "min_diameter_mm", "shear_stress_mpa", "stiffening"
    assert [found[key] for key in keys] == pytest.approx([66.25, 19.875, 55.26, 468.6, 1.091], rel=2e-4)
    keys = "rate_n_mm", "allowable_twist_deg", "allowable_travel_mm"
    long, short = ([length[key] for key in keys] for length in found["lengths"])
    assert long == pytest.approx([1885, 8.594, 44.96], rel=2e-4)
    assert short == pytest.approx([2056, 7.878, 41.22], rel=2e-4)
    assert found["lengths"][0]["twist_deg"] == pytest.approx(6.71, abs=0.005)
    assert found["warnings"] == []


def test_a_bore_weakens_and_softens_the_bar(design):
    found = design(f"{BAR} --diameter-mm 60 --bore-ratio 0.5")
    assert found["shear_stress_mpa"] == pytest.approx(468.6 * 16 / 15, rel=2e-4)
    assert found["min_diameter_mm"] == pytest.approx(55.26 * (16 / 15) ** (1 / 3), rel=2e-4)
    assert found["lengths"][0]["rate_n_mm"] == pytest.approx(1885 * 15 / 16, rel=2e-4)


def test_the_bar_is_chosen_or_found_too_thin(design):
    assert design(BAR)["diameter_mm"] == 56
    assert "needs 55.26 mm" in design(f"{BAR} --diameter-mm 55")["warnings"][0]
    assert "write 25% as 0.25" in design(f"{BAR} --dynamic-share 25")["warnings"][-1]


def test_the_damper(design):
    found = design(f"{DAMPER} --speed-m-s 0.52 {JETS}")
    keys = "damping_n_s_m", "force_kn", "jet_torque_n_m", "total_force_kn", "reynolds"
    assert [found[key] for key in keys] == pytest.approx([36_740, 19.10, 41.4, 20.29, 55_900], rel=6e-4)
    [warning] = found["warnings"]
    assert "Reynolds" in warning


def test_slow_flow_is_laminar(design):
    found = design(f"{DAMPER} --speed-m-s 0.02")
    assert (found["warnings"], found["jet_torque_n_m"]) == ([], None)


def test_the_rod_for_the_torque():
    assert Rod(0.15).diameter_for_torque_m(40) == pytest.approx(0.0192, abs=5e-5)


def test_a_20_mm_rod_buckles_and_a_32_mm_one_does_not(design):
    assert "buckling needs" in design(f"{DAMPER} {JETS} --rod-mm 20")["warnings"][-1]
    assert len(design(f"{DAMPER} {JETS} --rod-mm 32")["warnings"]) == 1


def test_a_slender_rod_follows_euler_and_a_stub_yields():
    moment_m4 = math.pi * (0.02**4 - 0.01**4) / 64
    assert Rod(1.0).buckling_load_n(0.02) == pytest.approx(math.pi**2 * 206e9 * moment_m4 / 2.0**2)
    assert Rod(1e-4).buckling_load_n(0.02) == pytest.approx(0.8 * 981e6 * math.pi * (0.02**2 - 0.01**2) / 4)


@pytest.mark.parametrize(
    "flags",
    [f"{BAR} --diameter-mm 1e-200", f"{BAR} --load-kn -1", f"{DAMPER} --channel-mm 1e-9", f"{DAMPER} --jet-force-n 3"],
)
def test_bad_figures_are_refused(railvib, flags):
    assert railvib("design", *flags.split()).returncode == 2


@pytest.mark.parametrize(
    ("flags", "figure", "title"), [(BAR, "55.26", "Rate against working length"), (DAMPER, "36,738", "Force against")]
)
def test_the_tables_and_the_plots(railvib, tmp_path, flags, figure, title):
    assert figure in railvib("design", *flags.split(), "--plot", tmp_path / "plot.svg").stdout
    assert title in (tmp_path / "plot.svg").read_text()
