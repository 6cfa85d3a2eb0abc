import json

import numpy as np
import pytest

from tests.support.fatigue import PAPER_HALF_CYCLES, PAPER_LIVES, paper_signal

SERVICE = "design_speed_kmh = 120\ndaily_run_km = 210\n"
# A thousand hours of running a year, on a curve where a cycle of 10 MPa uses 1e-7 of the life.
PLAIN = "daily_run_km = 100\nmean_speed_kmh = 36.525\ncurve = { limit_mpa = 10, below_limit = 'extend' }\n"


def block(track="straight", speed_kmh=80, amplitudes=(10,), cycles=(1,), seconds=3.6):
    return (
        f"[[runs]]\ntrack = '{track}'\nspeed_kmh = {speed_kmh}\n"
        f"amplitudes_mpa = {list(amplitudes)}\ncycles = {list(cycles)}\nduration_s = {seconds}\n"
    )


def recorded(name, more=""):
    return f"[[runs]]\ntrack = 'straight'\nspeed_kmh = 80\nfile = '{name}'\n{more}\n"


@pytest.fixture
def run(railvib, tmp_path):
    def on(plan, *flags):
        (tmp_path / "plan.toml").write_text(plan)
        return railvib("design", "service-life", tmp_path / "plan.toml", *flags)

    return on


@pytest.fixture
def forecast(run):
    def of(plan):
        done = run(plan, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return of


@pytest.mark.parametrize("rule", PAPER_LIVES)
@pytest.mark.parametrize("given_as", ["block", "recording"])
def test_the_papers_block(forecast, tmp_path, rule, given_as):
    np.savetxt(tmp_path / "run.csv", paper_signal())
    runs = {
        "block": block(amplitudes=range(1, 28, 2), cycles=[n / 2 for n in PAPER_HALF_CYCLES], seconds=100),
        "recording": recorded("run.csv", f"unit = 'MPa'\nrate_hz = {len(paper_signal()) / 200}"),
    }
    curve = f"curve = {{ k_sigma = 3, below_limit = '{rule}' }}\n"
    found = forecast(SERVICE + "amplitude_scatter = 0.1\n" + curve + runs[given_as])
    years, mixed = found["service_life_years"], found["mixed_block"]
    assert (years["p50"], years["p05"]) == pytest.approx(PAPER_LIVES[rule][1:], abs=5e-4)
    assert found["service_life_km"]["p50"] == pytest.approx(years["p50"] * 210 * 365.25)
    assert {row["probability"]: row["years"] for row in found["distribution"]}[0.05] == years["p05"]
    assert (mixed["mean_mpa"], mixed["deviation_mpa"]) == pytest.approx((11.393, 7.362), abs=5e-4)


def test_each_track_is_weighed_by_its_share_and_its_own_cycle_rate(forecast):
    runs = block() + block("large-curve", cycles=[3]) + block("small-curve", amplitudes=[20])
    found = forecast(PLAIN + "speed_shares = [[80, 1]]\n" + runs)
    parts = np.array([0.65, 0.2 * 3, 0.15 * 16])
    assert found["damage_a_year"] == pytest.approx(0.1 * parts.sum())
    assert [row["damage_share"] for row in found["conditions"]] == pytest.approx(parts / parts.sum())


def test_untested_conditions_are_filled_in_and_named(forecast):
    shares = "speed_shares = [[20, 0.25], [50, 0.25], [70, 0.25], [120, 0.25]]\n"
    runs = block(speed_kmh=50) + block(speed_kmh=90, cycles=[5]) + block("small-curve", 50, cycles=[2])
    found = forecast(PLAIN + shares + runs)
    rates = [row["damage_share"] / row["time_share"] * found["damage_a_year"] * 10 for row in found["conditions"]]
    assert rates == pytest.approx([1, 1, 3, 5, 2, 2, 3, 5, 2, 2, 2, 2])
    bases = [row["basis"] for row in found["conditions"]]
    assert bases[:5] == ["slowest test", "tested", "interpolated", "fastest test", "other track"]
    for said in ("straight has no recording above 90 km/h", "large-curve has no recording at all"):
        assert any(said in warning for warning in found["warnings"])


def test_repeated_runs_are_pooled_and_give_the_scatter(forecast):
    runs = "".join(block(amplitudes=[greatest]) for greatest in (18, 20, 22))
    found = forecast(PLAIN + "speed_shares = [[80, 1]]\ntrack_shares = { straight = 1 }\n" + runs)
    life = found["service_life_years"]
    assert (found["amplitude_scatter"], found["warnings"]) == (pytest.approx(0.1), [])
    assert life["p50"] == pytest.approx(10 / np.mean([1.8**4, 2**4, 2.2**4]))
    assert life["p50"] / life["p05"] == pytest.approx(1.16449**4, rel=1e-4)


def test_coupler_forces_add_their_own_damage(forecast):
    coupler = "[[extra]]\nname = 'coupler'\namplitudes_mpa = [100]\ncycles = [3]\ntimes_a_year = 100\n"
    found = forecast(PLAIN + "design_speed_kmh = 120\n" + block() + coupler)
    assert found["service_life_years"]["p50"] == pytest.approx(1 / (0.1 + 0.3))
    assert found["extra"] == [{"name": "coupler", "damage_share": pytest.approx(0.75)}]


def test_a_recording_with_lost_samples_is_used_with_a_warning(forecast, tmp_path):
    np.savetxt(tmp_path / "run.csv", [0, 50, np.nan, 40, 0])
    found = forecast(SERVICE + "unit = 'MPa'\nrate_hz = 1\n" + recorded("run.csv"))
    assert found["tests"][0]["duration_s"] == 4
    assert "lost 1 sample" in found["warnings"][-1]


@pytest.mark.parametrize(("amplitude", "said"), [(60, "Damage by load"), (10, "unbounded")])
def test_people_get_tables_and_a_plot(run, tmp_path, amplitude, said):
    plan = SERVICE + "curve = { below_limit = 'ignore' }\n" + block(amplitudes=[5, amplitude], cycles=[9, 1])
    done = run(plan, "--plot", tmp_path / "life.svg")
    assert said in done.stdout
    assert "Where the damage is done" in (tmp_path / "life.svg").read_text()


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        (SERVICE, "runs: is missing"),
        (SERVICE + block("stright"), "did you mean 'straight'"),
        (SERVICE + block(cycles=[1, 2]), "runs.0: 1 amplitudes need as many cycles"),
        (SERVICE + block(cycles=[0]), "no cycles"),
        (SERVICE + block().replace("duration_s", "#"), "needs duration_s"),
        (SERVICE + block() + "unit = 'MPa'", "unit does not go with a block"),
        (SERVICE + "track_shares = { straight = 0.5 }\n" + block(), "add up to 0.5"),
        (SERVICE.replace("120", "200") + block(), "or speed_shares"),
        (SERVICE.replace("210", "9000") + block(), "more than a whole day"),
        (SERVICE + recorded("absent.csv"), "absent.csv: it cannot be read"),
        (SERVICE + recorded("flat.csv", "rate_hz = 1"), "give unit"),
        (SERVICE + recorded("flat.csv", "rate_hz = 1\nunit = 'MPa'"), "holds no cycle"),
    ],
)
def test_a_bad_plan_is_refused_with_its_mend(run, tmp_path, plan, said):
    np.savetxt(tmp_path / "flat.csv", [5] * 9)
    done = run(plan)
    assert done.returncode == 2
    assert "plan.toml" in done.stderr
    assert said in done.stderr
