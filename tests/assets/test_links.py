"""A bearing that takes its load from a suspension asset."""

import numpy as np
import pytest

from drivers.core.block import Block
from monitor.assets.links import LinkedReadings, ReadingNeed
from monitor.assets.suspension.declarations import WHEEL_LOAD
from monitor.daemon.actions import change_asset
from monitor.model.findings import Report
from monitor.model.readings import Reading
from simulators.physics.clearance import SimulatedHousing, WornBearing
from tests.support.bench import Bench

RATE_HZ = 25_600
SOURCES = f"""
[sources.rig]
driver = "text"
port = "loop://"
rate_hz = {RATE_HZ}
channels.housing = {{ input = 0, unit = "m/s2" }}
[sources.bogie]
driver = "text"
port = "loop://"
rate_hz = 200
channels.bar = {{ input = 0, unit = "MPa" }}
channels.low = {{ input = 1, unit = "m/s2" }}
channels.high = {{ input = 2, unit = "m/s2" }}
"""
ASSETS = """
[assets.motor]
kind = "bearing"
channel = "housing"
rpm = 900
balls = 8
ball_mm = 12.7
pitch_mm = 57.5
clearance = { new_um = 20, bore_mm = 35, mass_kg = 6.5, load_asset = "LOAD", load_share = 0.5 }
[assets.bogie]
kind = "suspension"
channel = "bar"
diameter_mm = 20
lever_mm = 300
curve = { limit_mpa = 200 }
[assets.damper]
kind = "suspension"
axlebox = "low"
frame = "high"
[assets.frame]
kind = "cabinet"
frame = { z = "high" }
"""
MPA_PER_N = 0.3 / (np.pi * 0.02**3 / 16) / 1e6
"""The bar's shear stress for 1 N on the bearing: the wheel has two bars, and the bearing carries half its load."""


def test_a_changing_wheel_load_is_not_wear_and_a_missing_one_gives_no_clearance(tmp_path):
    random = np.random.default_rng(0)

    def run(seconds, load_n, gauge=True):
        housing = SimulatedHousing(RATE_HZ, 0, WornBearing(load_n=load_n))
        for second in seconds:
            if gauge:
                samples = random.normal((load_n * MPA_PER_N, 0, 0), 0.5, (200, 3))
                station.take(Block(samples, 200, source="bogie", start_s=second))
            station.take(Block(housing.take(RATE_HZ)[:, :1], RATE_HZ, source="rig", start_s=second))
        return bench.asset("motor")["readings"]["clearance_um"]["p50"]

    with Bench(tmp_path, ASSETS.replace("LOAD", "bogie"), source=SOURCES) as bench:
        station = bench.station
        run(range(20), 1500)
        change_asset(station, "motor", "reference", {})
        assert run(range(20, 70), 2400) == pytest.approx(20, abs=5)
        assert run(range(70, 77), 2400, gauge=False) is None


@pytest.mark.parametrize(
    ("asset", "message"),
    [
        ("bogey", "there is no asset 'bogey'; did you mean 'bogie'?"),
        ("frame", "the cabinet 'frame' does not measure wheel_load_kn; choose from bogie"),
        ("damper", "the suspension 'damper' does not measure wheel_load_kn; choose from bogie"),
    ],
)
def test_check_refuses_an_asset_that_gives_no_load(asset, message, tmp_path, railvib):
    config = tmp_path / "railvib.toml"
    config.write_text(f'[station]\nid = "test"\n{SOURCES}{ASSETS.replace("LOAD", asset)}')
    done = railvib("check", "-c", config)
    assert done.returncode == 2
    assert f"assets.motor.clearance.load_asset: {message}" in done.stderr


def test_a_reading_is_looked_up_by_sample_time():
    need = ReadingNeed("load_asset", "bogie", "wheel_load_kn")
    readings = LinkedReadings([need])
    for end_s, load_kn in ((10, 50.0), (11, 80.0), (12, None), (13, 90.0)):
        readings.add("bogie", Report(end_s - 1, end_s, [Reading(WHEEL_LOAD, load_kn)]))
    assert [readings.at(need, time_s) for time_s in (9.9, 10, 11.5, 12, 18, 18.1)] == [None, 50, 80, None, 90, None]
