"""A station in this process, fed by hand, on a clock that the test turns."""

import numpy as np

from drivers.core.block import Block
from monitor.config.station import load_config
from monitor.daemon.clock import Clock
from monitor.daemon.station import Station
from monitor.model.timestamps import parse_time

RATE_HZ = 500
SOURCE = f"""
[sources.logger]
driver = "text"
port = "loop://"
rate_hz = {RATE_HZ}
channels.shake = {{ input = 0, unit = "m/s2" }}
channels.stress = {{ input = 1, unit = "MPa" }}
"""


class ManualClock(Clock):
    def __init__(self, time="2026-06-01T00:00:00Z"):
        self.elapsed_s, self.offset_s, self.in_sync = 100.0, parse_time(time), False

    def monotonic(self):
        return self.elapsed_s

    def wall(self):
        return self.offset_s + self.elapsed_s

    def synchronised(self):
        return self.in_sync


class Bench:
    def __init__(self, folder, assets, clock=None, station="", source=SOURCE, name="test"):
        self.config = folder / "railvib.toml"
        self.config.write_text(f'[station]\nid = "{name}"\n{station}\n{source}\n{assets}')
        (folder / "state").mkdir(exist_ok=True)
        self.clock = clock or ManualClock()
        self.station = Station(load_config(self.config), self.clock)
        self._random = np.random.default_rng(4)
        self._time_s = 0
        self.station.checkpoint()

    def run(self, seconds, shake=0.0, stress=15.0):
        """`shake` is the amplitude at 40 Hz, reached within a second, and `stress` the scatter in MPa."""
        for second in range(seconds):
            edge = np.minimum(1, np.minimum(second + (ramp := np.arange(RATE_HZ) / RATE_HZ), seconds - second - ramp))
            samples = self._random.normal(0, (0.01, stress), (RATE_HZ, 2))
            samples[:, 0] += shake * edge * np.sin(2 * np.pi * 40 * ramp)
            self.station.take(Block(samples, RATE_HZ, source="logger", start_s=self._time_s))
            self._time_s += 1
            self.clock.elapsed_s += 1
            self.station.tick()
        self.station.checkpoint()
        return self

    def asset(self, name):
        return self.station.snapshot()["assets"][name]

    @property
    def listed(self):
        return self.station.snapshot()["alerts"]

    @property
    def reader(self):
        return self.station.journal.reader

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.station.close()
