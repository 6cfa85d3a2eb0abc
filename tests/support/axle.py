"""A station with an axle's two boxes and the vehicle's speed, fed by hand."""

import numpy as np

from drivers.core.block import Block
from monitor.api import analyze
from simulators.physics.bearing import AxleBoxCondition
from simulators.physics.track import TrackCondition
from tests.support.bearing import record
from tests.support.bench import Bench

RATE_HZ = 8000
ROLLING = AxleBoxCondition(rpm=480.0, track=TrackCondition(), wheel_diameter_m=0.89)
SPEED = 'speed_channel = "speed"\nwheel_diameter_mm = 920\n'
_SOURCE = f"""
[sources.bus]
driver = "text"
port = "loop://"
rate_hz = {RATE_HZ}
channels.left = {{ input = 0, unit = "m/s2" }}
channels.speed = {{ input = 1, unit = "km/h" }}
channels.right = {{ input = 2, unit = "m/s2" }}
"""


def rolling(seconds, seed=1, **changes):
    """The acceleration and the speed."""
    return record(seconds, ROLLING, seed, RATE_HZ, **changes)[:, [0, 3]]


def analyzed(kind, frames, rate_hz=RATE_HZ, wheel_diameter_mm=920):
    channels, units = {"box": frames[:, 0], "speed": frames[:, 1]}, {"box": "m/s2", "speed": "km/h"}
    settings = {"channel": "box", "speed_channel": "speed", "wheel_diameter_mm": wheel_diameter_mm}
    return analyze(kind, channels, rate_hz=rate_hz, unit=units, **settings)


def asset(name, kind, channel="left", keys=""):
    return f'[assets.{name}]\nkind = "{kind}"\nchannel = "{channel}"\n{SPEED}{keys}\n'


class Axle(Bench):
    def __init__(self, folder, assets):
        super().__init__(folder, assets, source=_SOURCE)

    def roll(self, frames, right=None):
        frames = np.column_stack([frames, rolling(len(frames) / RATE_HZ, 9)[:, 0] if right is None else right])
        for second in np.split(frames, len(frames) // RATE_HZ):
            self.station.take(Block(second, RATE_HZ, source="bus", start_s=self._time_s))
            self._time_s += 1
            self.clock.elapsed_s += 1
        self.station.checkpoint()
        return self

    @property
    def raised(self):
        return [(alert["asset"], alert["code"]) for alert in self.listed]
