"""The life and the clearance through the real asset, as the commands give them."""

import json

import numpy as np
import pytest
from scipy.io import wavfile

from simulators.physics.bearing import AxleBoxCondition, SimulatedAxleBox
from simulators.physics.clearance import SimulatedHousing, WornBearing
from tests.support.bearing import bearing, feed
from tests.support.bearing import record as simulate
from tests.support.daemon import Daemon
from tests.support.stations import replay

RATE_HZ = 12800
AXLE = ("--unit", "m/s2", "--rpm", 577, "--orders", "8.6,11.4,3.5,0.43")
AXLE_BOX = """
[assets.NAME]
kind = "bearing"
channel = "NAME"
rpm = 577
wheel_diameter_mm = 920
orders = { outer = 8.6, inner = 11.4, ball = 3.5, cage = 0.43 }
"""
STATION = """
[sources.tape]
driver = "replay"
path = "rig.wav"
speed = 0
channels.housing = { input = 0, unit = "m/s2" }
channels.load = { input = 1, unit = "kN" }

[assets.motor]
kind = "bearing"
channel = "housing"
rpm = 900
balls = 8
ball_mm = 12.7
pitch_mm = 57.5
clearance = { new_um = 20, bore_mm = 35, mass_kg = 6.5, load_channel = "load" }
"""


@pytest.fixture
def snapshots(railvib, tmp_path):
    def analyze(signals):
        files = [tmp_path / f"{index:03}.wav" for index in range(len(signals))]
        for file, signal in zip(files, signals, strict=True):
            wavfile.write(file, RATE_HZ, signal.astype(np.float32))
        return json.loads(railvib("analyze", "bearing", *files, *AXLE, "--every-h", 24, "--json").stdout)["results"]

    return analyze


def test_snapshots_give_a_life_from_the_onset_on_and_never_look_ahead(snapshots):
    levels = np.array([*[1.0] * 30, *np.linspace(1.2, 2.6, 10)])
    signals = levels[:, None] * np.random.default_rng(0).normal(size=(len(levels), RATE_HZ // 2))
    results = snapshots(signals)
    assert (results[29]["state"], results[29]["remaining_h"]) == ("ok", None)
    assert "no degradation is seen" in results[29]["reason"]
    assert [finding["code"] for finding in results[-1]["findings"]] == ["degradation"]
    assert 0 < results[-1]["remaining_h"]["p05"] < 10 * 24 < results[-1]["remaining_h"]["p95"]
    assert snapshots(signals[:38]) == results[:38]


def record(path, *parts):
    wavfile.write(path, RATE_HZ, np.concatenate(parts).astype(np.float32))


def test_the_life_names_an_open_defect_without_any_samples():
    asset = bearing()
    assert "a defect has been found" in asset.remaining_life(["outer_race"]).reason
    assert "defect" not in asset.remaining_life([]).reason


def test_analyze_shows_a_degradation_that_is_shorter_than_the_alerts_delay():
    quiet = simulate(50)
    quiet[25 * 12_000 :, 0] *= 2.2
    asset = bearing()
    feed(asset, quiet)
    assert (asset.summary()["state"], asset.summary()["defect"]) == ("warning", None)


def test_a_station_gives_a_life_only_to_the_bearing_that_it_saw_degrade(tmp_path):
    onsets_s = {"degrading": 25.0, "always_bad": 0.0}
    tables = ""
    for name, onset_s in onsets_s.items():
        running = AxleBoxCondition(defect="outer", defect_m_s2=25.0, onset_s=onset_s)
        record(tmp_path / f"{name}.wav", SimulatedAxleBox(RATE_HZ, 0, running).take(45 * RATE_HZ))
        tables += replay(name, f"{name}.wav", "m/s2") + AXLE_BOX.replace("NAME", name)
    with Daemon(tmp_path, tables) as daemon:
        lives = daemon.run_to_the_end().ask("life")["assets"]
    degrading, always_bad = (lives[name] for name in onsets_s)
    assert degrading["onset_h"] * 3600 == pytest.approx(25, abs=4)
    assert degrading["remaining_km"]["p50"] / degrading["remaining_h"]["p50"] == pytest.approx(100, rel=0.01)
    assert always_bad["remaining_h"] is None
    assert "a defect has been found" in always_bad["reason"]


@pytest.mark.parametrize(
    ("later", "worn"), [(WornBearing(load_n=2400), False), (WornBearing(load_n=1200, clearance_um=90), True)]
)
def test_a_station_tells_wear_from_load(railvib, tmp_path, later, worn):
    record(
        tmp_path / "rig.wav",
        SimulatedHousing(RATE_HZ, 0, WornBearing()).take(8 * RATE_HZ),
        SimulatedHousing(RATE_HZ, 1, later).take(30 * RATE_HZ),
    )
    with Daemon(tmp_path, STATION) as daemon:
        assert "20 µm" in railvib("reference", "motor", "-c", daemon.config).stdout
        life = daemon.run_to_the_end().ask("life")["assets"]["motor"]
        alerts = daemon.ask("alerts", "--all")["alerts"]
    assert life["clearance_um"]["p50"] == pytest.approx(later.clearance_um, abs=6)
    assert (life["remaining_h"] is not None) == worn
    assert any(alert["code"] == "clearance" for alert in alerts) == worn
