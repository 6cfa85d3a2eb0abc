"""What all kinds share, tried on `signal`."""

import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support.file_formats import WRITERS, two_channels, write

SAMPLES = two_channels(2000) + np.array([0.125, 0])


@pytest.fixture
def table(tmp_path):
    return write(tmp_path, "csv", SAMPLES, 500)


def results(ran):
    return json.loads(ran.stdout, parse_constant=pytest.fail)["results"]


def test_a_batch_of_every_format_gives_one_result_each_in_order(railvib, tmp_path):
    paths = [write(tmp_path, format, SAMPLES, 500) for format in WRITERS]
    ran = railvib("analyze", "signal", *paths, "--channel", 0, "--json")
    assert (ran.returncode, ran.stderr) == (0, "")
    for path, result in zip(paths, results(ran), strict=True):
        assert (result["file"], result["rate_hz"], result["samples"], result["state"]) == (str(path), 500, 2000, "ok")
        assert result["rms"] == pytest.approx(np.sqrt(np.mean(SAMPLES[:, 0] ** 2)), rel=1e-12)
        assert len(result["channels"]) == 2


def test_a_flag_overrides_the_file(railvib, table):
    (result,) = results(railvib("analyze", "signal", table, "--channel=RIGHT", "--rate-hz=40", "--unit=mg", "--json"))
    assert (result["channel"], result["rate_hz"], result["unit"], result["gaps"]) == ("right", 40, "mg", 0)


def test_a_bad_file_is_named_and_the_others_are_still_analysed(railvib, table, tmp_path):
    cut = write(tmp_path, "wav", SAMPLES, 500)
    os.truncate(cut, 30)
    ran = railvib("analyze", "signal", cut, table, tmp_path / "absent", "--channel", 1, "--json")
    assert ran.returncode == 2
    assert [(result["state"], result["samples"]) for result in results(ran)] == [
        ("unknown", None),
        ("ok", 2000),
        ("unknown", None),
    ]
    first, second = ran.stderr.splitlines()
    assert first.startswith(f"railvib: {cut}: this WAV file is cut short")
    assert "absent" in second


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("signal", "t (s),a,b\n0,1,2\n0.1,3,1\n", "--channel from 'a' (0), 'b' (1)"),
        ("signal", "a\n1\n3\n", "give --rate-hz"),
        ("signal", "time,a\n0,1\n2,3\n4,1\n", "0.5 Hz (s) or 500 Hz (ms); give --rate-hz"),
        ("cabinet", "t (s),a\n0,1\n0.1,3\n", "has no unit; give --unit, one of g, mg, m/s2"),
        ("cabinet", "t (s),a (kN)\n0,1\n0.1,3\n", "kN, which is not a unit of acceleration"),
    ],
)
def test_what_is_ambiguous_lists_the_choices(railvib, tmp_path, kind, text, words):
    (tmp_path / "run.csv").write_text(text)
    ran = railvib("analyze", kind, tmp_path / "run.csv")
    assert (ran.returncode, ran.stdout) == (2, "")
    assert "run.csv: " in ran.stderr
    assert words in ran.stderr


@pytest.mark.parametrize(
    ("values", "rms", "words"),
    [("0 3 nan 4 0", 2.5, "lost 1"), ("nan nan", None, "lost 2"), ("2 " * 100, 2, "stuck")],
)
def test_a_sensor_that_cannot_be_believed_is_never_ok(railvib, tmp_path, values, rms, words):
    (tmp_path / "run.csv").write_text("\n".join(["z", *values.split()]))
    ran = railvib("analyze", "signal", tmp_path / "run.csv", "--rate-hz", 10, "--json", "--fail-on", "warning")
    (result,) = results(ran)
    assert (ran.returncode, result["state"], result["rms"]) == (0, "unknown", rms)
    assert words in result["reason"]


@pytest.mark.parametrize(
    ("peak_m_s2", "fail_on", "status"), [(1, "warning", 0), (2.25, "warning", 3), (2.25, "alarm", 0), (4, "warning", 3)]
)
def test_fail_on_sets_the_exit_status(railvib, tmp_path, peak_m_s2, fail_on, status):
    tone = peak_m_s2 * np.sin(2 * np.pi * 41 * np.arange(10_000) / 1000)
    path = write(tmp_path, "wav", tone, 1000)
    assert railvib("analyze", "cabinet", path, "--unit", "m/s2").returncode == 0
    assert railvib("analyze", "cabinet", path, "--unit", "m/s2", "--fail-on", fail_on).returncode == status


def test_people_get_figures_with_units_and_their_own_text_unchanged(railvib, tmp_path):
    (tmp_path / "run.csv").write_text("t (s),[bold]a\x1b[2J (g)\n0,3\n0.1,-3\nBattery low\n0.2,3\n")
    printed = railvib("analyze", "signal", tmp_path / "run.csv").stdout
    rows = dict(line.strip().split(maxsplit=1) for line in printed.splitlines()[1:] if line.strip())
    assert (rows["rate"], rows["rms"], rows["channel"]) == ("10 Hz", "3", "[bold]a [2J")
    assert "line 4, 'Battery low'" in rows["note"]


def test_a_batch_ends_with_a_line_for_each_file(railvib, table, monkeypatch):
    monkeypatch.chdir(table.parent)
    printed = railvib("analyze", "signal", "absent", table.name, "--channel", 0).stdout
    assert [line.split()[:2] for line in printed.strip().splitlines()[-2:]] == [
        ["absent", "unknown"],
        [table.name, "ok"],
    ]


def test_the_manual_names_every_common_flag_and_key(railvib, table):
    page = (Path(__file__).parents[2] / "docs/analyze.md").read_text("utf-8")
    flags = set(re.findall(r"--[a-z-]+", railvib("analyze", "signal", "--help").stdout)) - {"--help"}
    (result,) = results(railvib("analyze", "signal", table, "--channel", 0, "--json"))
    assert len(flags) == 8
    assert [name for name in (*flags, *result) if f"`{name}" not in page] == []


def test_a_terminal_gets_a_progress_bar_and_the_json_stays_clean(table):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "monitor", "analyze", "signal", table, "--channel", "0", "--json"]
    environment = {**os.environ, "TERM": "xterm"}
    ran = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, env=environment, check=True)
    os.write(terminal, b".")
    shown = os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert b"Analysing" in shown
    assert results(ran)[0]["samples"] == 2000


def test_a_channel_that_has_only_a_number_is_called_a_channel(railvib, tmp_path):
    (result,) = results(railvib("analyze", "signal", write(tmp_path, "wav", np.zeros(1000), 500), "--json"))
    assert (result["channel"], result["reason"]) == ("0", "channel 0 is stuck at one value")
