import json

import pytest

M62 = ("design", "gears", "--teeth", "15,68")


def test_the_best_and_the_given_shifts_stand_side_by_side(railvib):
    arguments = (*M62, "--centre-modules", 42.618, "--shifts", "0.8,0.424")
    result = json.loads(railvib(*arguments, "--json").stdout)
    assert [result["x1"], result["x2"], result["contact_ratio"]] == pytest.approx([0.5664, 0.656, 1.334], abs=5e-4)
    assert result["given"]["wheel"]["sliding"] == pytest.approx(1.372, abs=5e-4)
    assert result["warnings"] == []
    assert "0.5664 0.8000" in " ".join(railvib(*arguments).stdout.split())


def test_shifts_outside_the_contour_or_off_the_centre_distance_are_warned_of(railvib):
    result = json.loads(railvib(*M62, "--centre-modules", 42.618, "--shifts", "-0.5,0", "--json").stdout)
    assert "pinion undercut" in result["warnings"][0]
    assert "need a centre distance" in result["warnings"][1]
    assert result["given"]["pinion"]["sliding"] is None


def test_nothing_allowed_is_an_answer_and_has_a_plot(railvib, tmp_path):
    done = railvib(*M62, "--centre-modules", 44.5, "--json", "--plot", tmp_path / "contour.png")
    result = json.loads(done.stdout)
    assert (done.returncode, result["x1"]) == (0, None)
    assert "contact ratio" in result["reason"]
    assert (tmp_path / "contour.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_has_the_isolines_and_both_points(railvib, tmp_path):
    railvib(*M62, "--centre-modules", 42.618, "--shifts", "0.8,0.424", "--plot", tmp_path / "contour.svg")
    drawn = (tmp_path / "contour.svg").read_text()
    for label in ("εα 1.3", "εα 1.45", "εα 1.6", "Sa1 0.4", "Sa2 0.7", "Sa2 0.8", "best: 0.566", "yours: 0.800"):
        assert label in drawn


@pytest.mark.parametrize(
    ("arguments", "mend"),
    [
        ((), "--centre-modules"),
        (("--centre-modules", 426.18), "divided by the module"),
        (("--shifts", "8,4.24"), "divided by the module"),
        (("--centre-modules", "nan"), "--centre-modules"),
        (("--centre-modules", 42.618, "--plot", "contour.doc"), ".png"),
    ],
)
def test_bad_input_names_the_mend(railvib, arguments, mend):
    done = railvib(*M62, *arguments)
    assert done.returncode == 2
    assert mend in done.stderr
