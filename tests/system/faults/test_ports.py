"""Ports that drop, fall silent or babble, on real pseudo-terminals; and analysis that falls behind."""

import os
import sys
import time

import numpy as np
import pytest

from monitor.cli.simulate import as_toml
from simulators.devices.gsv import GsvDevice
from simulators.devices.text import TextDevice
from tests.support.stations import cabinet, fatigue, stresses
from tests.support.waiting import wait_for


class Quiet:
    """A sound bearing on a sensor with a large offset, and a gauge that swings slowly between 100 and 110 MPa."""

    def __init__(self, rate_hz):
        self.rate_hz, self.channels = rate_hz, {"shake": "m/s2", "bending": "MPa"}
        self._taken, self._random = 0, np.random.default_rng(6)

    def take(self, frames):
        time_s = (self._taken + np.arange(frames)) / self.rate_hz
        self._taken += frames
        return np.column_stack([self._random.normal(50, 0.05, frames), 105 + 5 * np.sin(2 * np.pi * time_s)])


def states(station):
    return {name: asset["state"] for name, asset in station.get("status")["assets"].items()}


def test_a_port_drops_in_mid_frame_and_returns_under_a_new_name(tmp_path, daemon):
    bearing = '[assets.box]\nkind = "bearing"\nchannel = "shake"\nrpm = 600\nballs = 9\nball_mm = 8\npitch_mm = 40\n'
    with GsvDevice(Quiet(6000)) as device:
        tables = f"{as_toml(device.source_table())}\n{bearing}{fatigue('beam', 'bending')}"
        station = daemon(tables + stresses(tmp_path, 600, speed=1)).start()
        wait_for(lambda: set(states(station).values()) == {"ok"})
        with open(os.readlink(device.port)):  # noqa: PTH115, PTH123  Held, so that its number is not given out again.
            device.unplug()
            alert = station.wait_alert(source="gsv", code="unplugged")
            wait_for(lambda: states(station) == {"box": "unknown", "beam": "unknown", "sill": "ok"})
            assert "asset" not in alert
            assert station.metric("railvib_source_up", source="gsv") == 0
            assert station.metric("railvib_fatigue_stress_pascals", asset="beam") is None
            cycles = station.metric("railvib_fatigue_cycles", asset="beam")
            device.replug()
        wait_for(lambda: station.alerts(id=alert["id"])[0]["cleared_at"] and set(states(station).values()) == {"ok"})
        assert station.metric("railvib_samples_lost_total", source="gsv") > 0
        assert station.metric("railvib_bearing_pulses_total") == 0
        life = station.get("life")["assets"]["beam"]
        assert life["cycles"] > cycles
        assert life["largest_cycles"][0]["amplitude_mpa"] == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize("fault", ["silence", "babble"])
def test_a_useless_port_shows_nothing_stale_and_keeps_the_log_short(daemon, fault):
    with TextDevice(Quiet(500)) as device:
        station = daemon(f"{as_toml(device.source_table())}\n{cabinet()}").start()
        wait_for(lambda: states(station) == {"frame": "ok"})
        getattr(device, fault)()
        station.wait_alert(source="text", code="silent")
        wait_for(lambda: station.metric("railvib_cabinet_displacement_meters") is None)
        lines = station.log.count("\n")
        time.sleep(3)
        assert station.log.count("\n") <= lines + 1
        assert states(station) == {"frame": "unknown"}
        getattr(device, fault)(False)
        wait_for(lambda: states(station) == {"frame": "ok"} and station.alerts(code="silent")[0]["cleared_at"])


SLOW = """
import time
from monitor.assets.fatigue.asset import Fatigue
from monitor.cli.main import main
from monitor.daemon import acquisition as intake
intake._MAX_BLOCKS = 3
feed = Fatigue.feed
Fatigue.feed = lambda self, block: time.sleep(0.5) or feed(self, block)
main()
"""


def test_when_analysis_falls_behind_the_dropped_samples_are_a_counted_gap(daemon):
    with TextDevice(Quiet(500)) as device:
        station = daemon(f"{as_toml(device.source_table())}\n{fatigue('beam', 'bending')}")
        station.start(program=(sys.executable, "-c", SLOW))
        station.wait_alert(source="text", code="overrun")
        wait_for(lambda: station.metric("railvib_samples_lost_total") > 0)
        station.wait_alert(asset="beam", code="sensor")
        assert station.metric("railvib_samples_dropped_total") > 0
