import json
import os
import subprocess

import pytest

from monitor.cli import _trial_station
from monitor.cli._trial_station import Trial
from tests.support.daemon import RAILVIB


@pytest.mark.system
def test_a_real_trial_diagnoses_every_bearing_and_leaves_nothing_behind(tmp_path):
    command = [*RAILVIB, "capacity", "--rate-hz", "12000", "--bearings", "2", "--seconds", "10", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert (done.returncode, done.stderr) == (0, "")
    result = json.loads(done.stdout)
    assert (result["rate_hz"], result["margin"]) == (12_000, 2)
    assert result["bearings"] == int(1 / result["trial"]["core_share"])
    assert list(tmp_path.iterdir()) == []


def test_the_table_states_its_margin_and_rounds_down(railvib, monkeypatch):
    monkeypatch.setattr(_trial_station, "run_trial", lambda *_: Trial(0.3, 16))
    assert railvib("capacity", "--margin", 3).stdout.split()[-4:] == ["margin", "of", "3x", "17"]


@pytest.mark.parametrize("trial", [Trial(0.95, 16), Trial(0.3, 15)])
def test_a_trial_that_left_work_out_gives_no_figure(railvib, monkeypatch, trial):
    monkeypatch.setattr(_trial_station, "run_trial", lambda *_: trial)
    done = railvib("capacity", "--json")
    assert (done.returncode, done.stdout) == (1, "")
    assert "fewer --bearings" in done.stderr


@pytest.mark.parametrize("flags", [("--rate-hz", 100), ("--margin", 0.5), ("--margin", "nan"), ("--bearings", 0)])
def test_impossible_flags_are_refused(railvib, flags):
    done = railvib("capacity", *flags)
    assert done.returncode == 2
    assert flags[0] in done.stderr
