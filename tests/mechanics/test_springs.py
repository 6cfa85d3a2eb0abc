"""The worked example of Romanovych et al. (2022), through `design springs`."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.mechanics import isolation
from monitor.mechanics.springs import SpringSet

PAPER = "--wire-mm 5 --outer-mm 50 --along 4 --across 4"


@pytest.fixture
def design(railvib):
    def run(flags):
        ran = railvib("design", "springs", "--mass-kg", "76,118", *flags.split(), "--json")
        return json.loads(ran.stdout) if ran.returncode == 0 else ran

    return run


def test_the_masses_alone_give_the_stiffness_table(design):
    found = design("")
    table = [18.8, 300.0, 332.6, 5321.1, 29.1, 465.8, 516.4, 8261.7]
    assert [row["stiffness_n_m"] / 1e3 for row in found["stiffness_table"]] == pytest.approx(table, abs=0.051)
    assert found["required_stiffness_n_m"] == pytest.approx(18_752, abs=0.5)
    assert found["axes"]["z"]["natural_frequency_hz"] == pytest.approx([2.50, 2.01], abs=0.005)
    assert found["free_height_mm"] is None


def test_the_required_stiffness_is_a_maximum(design):
    assert 1.5 * isolation.transmissibility(18_752, 76, 5) < 0.5 < 1.5 * isolation.transmissibility(18_800, 76, 5)
    assert [text[:9] for text in design(f"{PAPER} --coils 18 --stiffness-n-m 18800")["warnings"]] == ["isolation"] * 2


def test_eighteen_coils(design):
    found = design(f"{PAPER} --coils 18 --stiffness-n-m 18750")
    expected = {
        "min_coils": 14.63,
        "max_coils": 52.3,
        "free_height_mm": 164.0,
        "along_stiffness_n_m": 3810,
        "across_stiffness_n_m": 877,
        "sag_mm": 61.7,
        "shear_stress_mpa": 250.6,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=6e-4)
    assert [found["axes"][axis]["stiffness_n_m"] for axis in "xyz"] == pytest.approx([18_750, 7020, 18_750], rel=6e-4)
    assert found["warnings"] == []


def test_twenty_coils_clash_under_their_own_load(design):
    found = design(f"{PAPER} --coils 20 --stiffness-n-m 18750")
    assert (found["free_height_mm"], found["solid_height_mm"]) == pytest.approx((126.1, 100), abs=0.05)
    assert "clash under 118 kg alone" in found["warnings"][0]


def test_with_no_coils_given_the_shortest_clear_spring_is_taken(design):
    assert design(PAPER)["coils"] == 18
    assert design(f"{PAPER} --end-coils 2.5")["coils"] == 17


def test_a_height_gives_the_wire(design):
    assert design("--outer-mm 50 --coils 18 --free-height-mm 164")["wire_mm"] == pytest.approx(5, abs=0.001)


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        ("--coils 18 --allowable-mpa 255", "strength"),
        ("--coils 18 --max-sag-mm 60", "sag of 61.7 mm"),
        ("--coils 18 --end-coils 2.3", "and the test motion"),
        ("--coils 30", "clash with no load"),
        ("--coils 15", "buckle"),
        ("--coils 18 --free-height-mm 160", "on axis z is above"),
        ("--coils 20 --across 6", "on axis x is above"),
    ],
)
def test_checks_are_warnings(design, flags, warning):
    assert warning in " ".join(design(f"{PAPER} {flags}")["warnings"])


@pytest.mark.parametrize(
    ("flags", "mend"),
    [
        (f"{PAPER} --coils 14", "between 14.63 and 52.3, and 15 to 18 do not clash"),
        (f"{PAPER} --coils 53", "between 14.63 and 52.3"),
        ("--wire-mm 30 --outer-mm 50", "16.7 mm at most"),
        ("--wire-mm 1 --outer-mm 50", "another wire"),
        ("--outer-mm 5 --coils 900 --free-height-mm 100", "fewer than"),
        ("--wire-mm 5", "--outer-mm"),
        (f"{PAPER} --across 0", "--free-height-mm"),
        ("--wire-mm 1e-200 --outer-mm 1e-199 --coils 3", "check their units"),
    ],
)
def test_an_impossible_set_is_refused_with_what_would_work(design, flags, mend):
    ran = design(flags)
    assert ran.returncode == 2
    assert mend in ran.stderr


def test_a_tight_coil_is_stiffer_by_psi():
    tight = SpringSet(0.005, 0.025, 10, 0.1, 4, 4)
    assert tight.along_n_m == pytest.approx(80e9 * 0.005**4 / (8 * 0.02**3 * 10) / (1 - 3 / 256))


@given(index=st.floats(2.5, 15), place=st.floats(0.01, 0.99), along=st.integers(1, 8), across=st.integers(1, 8))
def test_height_and_wire_both_give_back_the_stiffness(index, place, along, across):
    outer_m = 0.004 * (1 + index)
    fewest, most = SpringSet(0.004, outer_m, 1, 0, along, across).coil_range(2e4)
    springs = SpringSet(0.004, outer_m, fewest + place * (most - fewest), 0, along, across).with_height_for(2e4)
    assert math.isclose(springs.stiffness_n_m["z"], 2e4)
    assert springs.with_wire_for(2e4).wire_m == pytest.approx(0.004)


def test_the_table_and_the_plot(railvib, tmp_path):
    ran = railvib("design", "springs", "--mass-kg", "118,76", *PAPER.split(), "--plot", tmp_path / "response.svg")
    assert "no stiffer than 18,752 N/m" in ran.stdout
    assert "x and z, 76 kg" in (tmp_path / "response.svg").read_text()
