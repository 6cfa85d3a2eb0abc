import json

import numpy as np
import pytest
import rainflow
import soundfile

from tests.support.fatigue import PAPER_HALF_CYCLES, PAPER_LIVES, paper_signal, swings

SERVICE = ("--design-speed-kmh", 120, "--daily-run-km", 210)


@pytest.fixture
def run(railvib, tmp_path):
    def on(stress, *flags, rate_hz=100):
        np.savetxt(tmp_path / "sill.csv", stress)
        return railvib("analyze", "fatigue", tmp_path / "sill.csv", "--unit", "MPa", "--rate-hz", rate_hz, *flags)

    return on


def result(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["results"][0]


def test_the_rail_bridge(railvib, recordings):
    flags = ["--unit", "microstrain", "--rate-hz", 1024, "--limit-mpa", 10, "--slope", 3, "--below-limit", "extend"]
    found = result(railvib("analyze", "fatigue", recordings / "strain/rail-bridge.csv", *flags, "--json"))
    assert (found["state"], found["cycles"], found["amplitudes"]["normal"]) == ("ok", 10405, False)
    assert found["damage"] == pytest.approx(16526961.68 * (0.21 / 2 / 10) ** 3 / 1e7, rel=1e-9)


@pytest.mark.parametrize("rule", PAPER_LIVES)
def test_the_papers_service_life(run, rule):
    damage, years, cautious_years = PAPER_LIVES[rule]
    flags = ["--k-sigma", 3, "--below-limit", rule, *SERVICE, "--amplitude-scatter", 0.1, "--json"]
    found = result(run(paper_signal(), *flags, rate_hz=len(paper_signal()) / 200))
    life = found["service_life_years"]
    assert found["damage"] / 2 == pytest.approx(damage, abs=5e-11)
    assert (life["p50"], life["p05"]) == pytest.approx((years, cautious_years), abs=5e-4)
    assert [row["cycles"] for row in found["amplitudes"]["classes"]] == PAPER_HALF_CYCLES
    assert rule in found["curve"]


def test_a_limit_in_the_thick_of_the_cycles_cuts_every_bound_sharply(run):
    stress = swings(300)
    flags = ["--limit-mpa", 20.5, "--below-limit", "ignore", *SERVICE, "--amplitude-scatter", 0.1, "--json"]
    life = result(run(stress, *flags))["service_life_years"]
    ranges, counts = np.transpose(rainflow.count_cycles(stress))
    for bound, factor in (("p05", 1.1644854), ("p50", 1), ("p95", 0.8355146)):
        relative = ranges / 2 * factor / 20.5
        damage = (counts * relative**4)[relative >= 1].sum() / 1e7
        assert life[bound] == pytest.approx(300 / damage / (365.25 * 210 / 81 * 3600), rel=1e-3)


def test_a_eurocode_category_is_in_ranges(run):
    assert result(run([0, 100, 0], "--eurocode", 71, "--json"))["damage"] == pytest.approx(1 / 715_822)


def test_an_unbounded_life_is_null_with_a_reason(run):
    found = result(run([0, 10, 0], "--below-limit", "ignore", *SERVICE, "--json"))
    assert (found["damage"], found["service_life_years"]) == (0, None)
    assert "unbounded" in found["service_life_reason"]
    assert found["reason"] == found["service_life_reason"]


@pytest.mark.parametrize("stress", [[5], [5] * 5])
def test_a_stress_that_never_moves_has_no_cycles_and_is_not_ok(run, stress):
    found = result(run(stress, "--json"))
    assert (found["cycles"], found["damage"], found["state"]) == (0, 0, "unknown")


def test_a_swing_that_fades_for_long_is_counted_exactly(run):
    stress = np.append(np.linspace(100, 1, 10_000) * np.tile([1, -1], 5000), 120)
    found = result(run(stress, "--json"))
    assert found["max_amplitude_mpa"] == max(span for span, _ in rainflow.count_cycles(stress)) / 2


def test_a_wav_is_scaled_into_its_unit(railvib, tmp_path):
    soundfile.write(tmp_path / "sill.wav", [0.25, 0.75, 0.25], 1000)
    flags = ["--unit", "microstrain", "--offset", 0.25, "--scale", 2000, "--json"]
    (largest, _) = result(railvib("analyze", "fatigue", tmp_path / "sill.wav", *flags))["largest_cycles"]
    assert (largest["amplitude_mpa"], largest["mean_mpa"]) == pytest.approx((105, 105))


def test_an_overload_is_shown_to_people_and_can_fail_a_script(run):
    done = run([0, 10, 900, 0], "--fail-on", "warning")
    assert done.returncode == 3
    assert "amplitude 450 MPa" in done.stdout


def test_pascals_taken_for_megapascals_are_called_implausible(run):
    done = run(swings(2) * 1e6)
    assert done.returncode == 2
    assert "implausible for the unit MPa" in done.stderr


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--eurocode", 71, "--slope", 4], "--slope"),
        (["--slope", 0], "--slope"),
        (["--limit-mpa", "nan"], "--limit-mpa"),
        (["--mean-stress", "goodman"], "needs --strength-mpa"),
        (["--design-speed-kmh", 120, "--daily-run-km", 2000], "--daily-run-km is more than a whole day"),
        (["--nonlinear", 10, 3], "--nonlinear"),
        (["--design-speed-kmh", 120], "--daily-run-km"),
        (["--design-speed-kmh", 300, "--daily-run-km", 200], "--mean-speed-kmh"),
        (["--scale", 0], "--scale"),
    ],
)
def test_a_bad_flag_is_named(run, flags, named):
    done = run([0, 1], *flags)
    assert done.returncode == 2
    assert named in done.stderr
