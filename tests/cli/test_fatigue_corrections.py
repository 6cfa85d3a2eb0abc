import json

import numpy as np
import pytest

from monitor.assets.fatigue.recorded import damage_summary
from tests.support.daemon import Daemon
from tests.support.fatigue import feed, make, swings
from tests.support.waiting import wait_for

TABLES = """
[sources.tape]
driver = "replay"
path = "sill.csv"
rate_hz = 100
speed = {speed}
channels.sill = {{ input = 0, unit = "MPa" }}

[assets.sill]
kind = "fatigue"
channel = "sill"
"""


def test_a_stopped_station_is_corrected_and_keeps_a_record(tmp_path, railvib):
    clean, stress = make(), swings(30)
    feed(clean, stress)
    stress[1000] = 900
    np.savetxt(tmp_path / "sill.csv", stress)
    with Daemon(tmp_path, TABLES.format(speed=0)) as station:
        station.run_to_the_end()

    def ask(*arguments):
        done = railvib(*arguments, "-c", station.config, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    (overload,) = [alert for alert in ask("alerts", "--all")["alerts"] if alert["code"] == "overload"]
    ask("strike", "sill", "--amplitude-mpa", overload["value"], "--note", "loose cable")
    assert ask("life")["assets"]["sill"]["damage"] == pytest.approx(damage_summary(clean)["damage"], rel=0.25)
    ask("earlier-damage", "sill", "--damage", 0.4)
    assert ask("life")["assets"]["sill"]["damage"] == pytest.approx(0.4, abs=1e-5)
    again = railvib("strike", "sill", "--amplitude-mpa", overload["value"], "-c", station.config)
    assert (again.returncode, "no cycle has" in again.stderr) == (2, True)
    ask("replace", "sill")
    assert [ask("life")["assets"]["sill"][key] for key in ("damage", "cycles")] == [0, 0]
    record = railvib("export", "events", "-c", station.config).stdout
    for entry in ("struck out 1 cycle", "loose cable", "earlier damage set to 0.4"):
        assert entry in record


def test_a_running_station_zeroes_its_gauge(tmp_path):
    np.savetxt(tmp_path / "sill.csv", 300 + swings(1500) / 100)
    with Daemon(tmp_path, TABLES.format(speed=5)) as station:
        station.start()
        wait_for(lambda: station.metric("railvib_fatigue_stress_pascals"), "a reading")
        station.ask("zero", "sill", "--stress-mpa", 20)
        wait_for(lambda: station.metric("railvib_fatigue_stress_pascals") == pytest.approx(20e6, rel=0.05), "the zero")
        assert station.ask("life")["assets"]["sill"]["largest_cycles"][0]["amplitude_mpa"] < 1
