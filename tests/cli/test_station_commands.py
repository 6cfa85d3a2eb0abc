"""Asking and changing a station that has stopped, and setting one up."""

import csv
import io
import json
import subprocess
import sys

import pytest

from tests.support.daemon import Daemon
from tests.support.stations import stresses, trains


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a long name " * 9)
    with Daemon(folder, trains(folder) + stresses(folder, 130)) as station:
        return station.run_to_the_end().config


def test_a_stopped_station_is_not_shown_as_well(config, railvib):
    status = json.loads(railvib("status", "-c", config, "--json").stdout)
    assert (status["running"], status["assets"]["frame"]["state"]) == (False, "unknown")
    assert "acceleration_m_s2" not in status["assets"]["frame"]["readings"]
    assert status["assets"]["frame"]["last_readings"]["acceleration_m_s2"]["z"] == pytest.approx(4, rel=0.03)
    assert "not running" in railvib("status", "-c", config).stdout


def test_life_has_an_interval_or_a_reason(config, railvib):
    sill, frame = json.loads(railvib("life", "-c", config, "--json").stdout)["assets"].values()
    assert (frame["remaining_h"], frame["remaining_km"], bool(frame["reason"])) == (None, None, True)
    assert 0 < sill["remaining_h"]["p05"] < sill["remaining_h"]["p50"] < sill["remaining_h"]["p95"]
    assert railvib("life", "-c", config).stdout.splitlines()[1].startswith("sill")


def test_history_as_csv_and_as_json(config, railvib):
    rows = list(csv.DictReader(io.StringIO(railvib("history", "sill", "-c", config, "--since", "1h").stdout)))
    stretches = json.loads(railvib("export", "--asset", "sill", "-c", config, "--json").stdout)["history"]
    assert [stretch["span_s"] for stretch in stretches] == [60, 60, 10]
    assert [float(row["value"]) for row in rows if row["reading"] == "damage"] == [
        s["totals"]["damage"] for s in stretches
    ]
    assert json.loads(railvib("history", "-c", config, "--until", "2020-01-01", "--json").stdout) == {"history": []}


def test_an_alert_is_acknowledged_while_no_daemon_runs(config, railvib):
    assert "cleared, unseen" in railvib("alerts", "-c", config).stdout
    assert "cleared, acknowledged" in railvib("ack", 1, "-c", config).stdout
    assert railvib("alerts", "-c", config).stdout == "No alerts.\n"
    assert railvib("ack", 5, "-c", config).returncode == 2


@pytest.mark.parametrize("query", [["--help"], ["status"], ["life", "--json"], ["alerts"], ["history"]])
def test_queries_import_nothing_heavy(config, query):
    command = [sys.executable, "-X", "importtime", "-m", "monitor", *query, *(["-c", config] * (query != ["--help"]))]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "numba", "pydantic", "sqlite_utils", "starlette"}


def test_watch_prints_a_line_for_each_change_when_piped(tmp_path, daemon):
    station = daemon(trains(tmp_path, speed=3)).start()
    command = [sys.executable, "-m", "monitor", "watch", "-c", station.config]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watch:
        assert any("alert 1 (cleared, unseen) alarm frame vibration" in line for line in watch.stdout)
        station.stop()
        assert any("not running" in line for line in watch.stdout)
        watch.terminate()
        assert "\x1b" not in watch.stdout.read()
    assert watch.returncode == 0


@pytest.mark.parametrize("station", ["trackside", "onboard"])
def test_what_init_writes_passes_and_is_never_overwritten(railvib, tmp_path, monkeypatch, station):
    monkeypatch.chdir(tmp_path)
    assert railvib("init", station).returncode == 0
    assert json.loads(railvib("check", "--json").stdout)["ok"]
    assert "never run" in railvib("status").stdout
    assert [path.name for path in tmp_path.iterdir()] == ["railvib.toml"]
    (tmp_path / "railvib.toml").write_text("mine")
    assert railvib("init", station).returncode == 2
    assert (tmp_path / "railvib.toml").read_text() == "mine"
