"""Devices that fail under the real daemon."""

import pytest

from monitor.cli.simulate import as_toml
from simulators.devices.dataq import DataqDevice
from simulators.devices.gsv import GsvDevice
from simulators.devices.nmea import NmeaDevice
from simulators.devices.selection import Selection
from simulators.scenario import scenarios
from tests.support.daemon import Daemon
from tests.support.waiting import wait_for

ASSETS = """
[assets.box]
kind = "bearing"
channel = "axlebox"
rpm = 577
orders = { outer = 3.5848, inner = 5.4152, ball = 2.3567, cage = 0.3983 }

[assets.sill]
kind = "fatigue"
channel = "sill"
curve = { limit_mpa = 47, slope = 4, base_cycles = 1e7, below_limit = "haibach" }
"""


class Lifted(Selection):
    """A sensor whose zero can be moved, so that joining two stretches of its signal would make a step."""

    zero = 0.0

    def take(self, frames):
        return super().take(frames) + self.zero


def wired(scenario, rate_hz, channel):
    return Lifted(scenarios()[scenario](rate_hz, 0), [channel])


def test_ports_that_drop_in_mid_frame_alert_with_the_position_and_recover(tmp_path):
    with (
        DataqDevice(wired("bearing-sound", 12_000, "axlebox")) as daq,
        GsvDevice(wired("side-sill", 500, "sill")) as amplifier,
        NmeaDevice(wired("side-sill", 5, "speed")) as receiver,
    ):
        tables = [as_toml(device.source_table()) for device in (daq, amplifier, receiver)]
        with Daemon(tmp_path, "\n".join([*tables, ASSETS])).start() as daemon:

            def wait_for_more(device, seconds):
                wanted = (
                    daemon.metric("railvib_samples_total", source=device.driver) + seconds * device.scenario.rate_hz
                )
                wait_for(lambda: daemon.metric("railvib_samples_total", source=device.driver) >= wanted, "samples")

            def sill():
                return daemon.get("life")["assets"]["sill"]

            wait_for_more(daq, 3)
            daq.unplug()
            amplifier.unplug()
            for source in ("dataq", "gsv"):
                alert = daemon.wait_alert(source=source, code="unplugged")
                assert alert["position"] == pytest.approx({"latitude": 48.5, "longitude": 35}, abs=0.1)
                assert daemon.metric("railvib_source_up", source=source) == 0
            wait_for_more(receiver, 1)
            cycles, pulses = sill()["cycles"], daemon.metric("railvib_bearing_pulses_total", asset="box")

            daq.scenario.zero = 300.0
            daq.replug()
            amplifier.replug()
            wait_for(lambda: all(alert["cleared_at"] for alert in daemon.alerts(code="unplugged")), "recovery")
            wait_for_more(daq, 2)
            assert daemon.metric("railvib_bearing_pulses_total", asset="box") == pulses == 0
            assert daemon.metric("railvib_samples_lost_total", source="gsv") >= 500
            assert sill()["cycles"] > cycles > 0
            assert sill()["damage"] < 1e-5
            assert amplifier.flash_writes == 1
            daemon.stop()
