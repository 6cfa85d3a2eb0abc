import json

import pytest

BEARING_307 = (
    "design",
    "bearing",
    "--balls",
    8,
    "--ball-mm",
    12.7,
    "--pitch-mm",
    57.5,
    "--load-n",
    1500,
    "--mass-kg",
    6.5,
)


@pytest.fixture
def design(railvib):
    def run(*flags):
        done = railvib(*BEARING_307, *flags, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def test_the_blow_of_the_307(design):
    result = design("--clearance-um", 50, "--rpm", 600)
    figures = [result[key] for key in ("clearance_um", "impact_speed_m_s", "peak_force_n", "duration_ms")]
    assert figures == pytest.approx([50, 0.0597, 4318, 1.356], rel=1e-3)
    assert result["approach_um"] == pytest.approx((4318 / 1.1874e10) ** (2 / 3) * 1e6, rel=1e-3)
    assert result["orders"] == pytest.approx(
        {"outer": 3.1165, "inner": 4.8835, "ball": 2.1533, "cage": 0.3896}, abs=1e-4
    )
    assert result["rates_hz"]["outer"] == pytest.approx(31.165, abs=1e-3)
    assert (result["permitted_wear_um"], result["wear_limit_um"], result["warnings"]) == (None, None, [])


@pytest.mark.parametrize(("peak_n", "clearance_um"), [(3750, 0), (3989, 20), (5245, 150)])
def test_a_peak_force_gives_its_clearance_and_how_much_that_hangs_on_the_load(design, peak_n, clearance_um):
    result = design("--peak-force-n", peak_n)
    assert result["clearance_um"] == pytest.approx(clearance_um, abs=0.1)
    assert result["peak_force_n"] == pytest.approx(peak_n)
    assert "load 5% off" in result["warnings"][0]


def test_rollers_have_line_contact(design):
    result = design("--clearance-um", 0, "--roller-mm", 12)
    assert result["peak_force_n"] == pytest.approx((1 + 10 / 9) * 1500)


@pytest.mark.parametrize(("clearance_um", "past"), [(45, []), (55, ["strict"]), (85, ["lenient"])])
def test_the_wear_limit_counts_from_the_new_clearance(design, clearance_um, past):
    result = design("--clearance-um", clearance_um, "--bore-mm", 35, "--new-um", 20)
    assert result["permitted_wear_um"] == pytest.approx([29.5, 59.1], abs=0.05)
    assert result["wear_limit_um"] == pytest.approx([49.5, 79.1], abs=0.05)
    assert all(word in warning for word, warning in zip(past, result["warnings"], strict=True))


@pytest.mark.parametrize(
    ("flags", "doubt"),
    [
        (("--peak-force-n", 43180), "check the units"),
        (("--clearance-um", 50, "--rpm", 2e4), "lasts longer than a ball pass"),
    ],
)
def test_it_warns_outside_the_model(design, flags, doubt):
    assert doubt in design(*flags)["warnings"][-1]


def test_the_table_and_the_plot(railvib, tmp_path):
    done = railvib(*BEARING_307, "--clearance-um", 50, "--bore-mm", 35, "--new-um", 20, "--plot", tmp_path / "blow.svg")
    assert all(figure in done.stdout for figure in ("4318", "1.356", "29.5 to 59.1", "3.1165"))
    drawing = (tmp_path / "blow.svg").read_text()
    assert all(text in drawing for text in ("Peak force", "Duration", "radial clearance, µm", "strict wear limit"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ((), "either"),
        (("--clearance-um", 50, "--peak-force-n", 4000), "either"),
        (("--clearance-um", "nan"), "--clearance-um"),
        (("--peak-force-n", 3000), "peaks at 3750 N"),
        (("--clearance-um", 50, "--ball-mm", 60), "swapped"),
        (("--clearance-um", 50, "--bore-mm", 80), "does not fit"),
        (("--clearance-um", 50, "--new-um", 20), "--bore-mm"),
    ],
)
def test_bad_input_is_named(railvib, flags, cause):
    done = railvib(*BEARING_307, *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
