import json

import numpy as np
import pytest

from tests.support.gear_signals import Case

GEARBOX = ("analyze", "gearbox", "--teeth", "15,68")


def saved(case, path):
    frames = case.record()
    frames[:, 0] /= 9.80665
    table = np.column_stack([np.arange(len(frames)) / case.rate_hz, frames])
    np.savetxt(path, table, "%.7g", ",", header="time (s),housing (g),tacho,speed", comments="")
    return path


@pytest.fixture
def files(tmp_path):
    cases = [Case("ringing", damaged, seconds=2, rate_hz=10_000, pulses_per_rev=4) for damaged in (None, "wheel")]
    return [saved(case, tmp_path / f"{case.damaged}.csv") for case in cases]


@pytest.mark.parametrize(
    "speed", [("--rpm", 1460), ("--tacho", "tacho", "--pulses-per-rev", 4), ("--rpm-channel", "speed")], ids=str
)
def test_each_file_gets_its_mesh_rate_and_defect(railvib, files, speed):
    done = railvib(*GEARBOX, *files, "--channel", "housing", *speed, "--json", "--fail-on", "warning")
    sound, damaged = json.loads(done.stdout)["results"]
    assert done.returncode == 3
    assert (sound["state"], sound["defect"], damaged["defect"]) == ("ok", None, "wheel")
    assert sound["mesh_hz"] == pytest.approx(375, rel=0.003)
    assert sound["mesh_m_s2"] == pytest.approx(10, rel=0.05)


def test_people_are_told_which_gear_to_inspect(railvib, files):
    said = " ".join(railvib(*GEARBOX, files[1], "--channel", 0, "--rpm", 1500).stdout.split())
    assert "Inspect the wheel" in said
    assert "simulation only" in said


@pytest.mark.parametrize(("teeth", "mend"), [("68,15", "give 15,68"), ("15", "--teeth"), ("0,68", "--teeth")])
def test_bad_teeth_are_refused(railvib, files, teeth, mend):
    done = railvib("analyze", "gearbox", files[0], "--channel", 0, "--teeth", teeth, "--rpm", 1500)
    assert done.returncode == 2
    assert mend in done.stderr


@pytest.mark.parametrize("rpm", [600, 900])
def test_a_wrong_speed_that_shares_a_harmonic_with_the_true_one_is_not_ok(railvib, tmp_path, rpm):
    times_s = np.arange(60_000) / 12_000
    mesh = sum(np.sin(2 * np.pi * order * 300 * times_s) / order for order in (1, 2, 3))
    np.save(tmp_path / "run.npy", mesh + 0.1 * np.random.default_rng(1).standard_normal(len(mesh)))
    done = railvib(*GEARBOX, tmp_path / "run.npy", "--rate-hz", 12_000, "--unit", "g", "--rpm", rpm, "--json")
    (found,) = json.loads(done.stdout)["results"]
    assert (found["state"], found["mesh_hz"]) == ("unknown", None)
    assert "not as given" in found["reason"]
