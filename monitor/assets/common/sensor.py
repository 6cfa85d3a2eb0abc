"""Detects a stuck or clipped sensor and lost samples, so that a failed sensor is never taken for a healthy part."""

import math
from dataclasses import dataclass

import numpy as np

from drivers.core.block import Block
from monitor.assets.base import Channel
from monitor.kernels.runs import scan_runs
from monitor.model.findings import Condition, Finding, State

SENSOR = Condition(
    "sensor",
    "Check the sensor, its cable and its range. The part is not evaluated until the sensor works again.",
    off_delay_s=5.0,
    is_sensor_fault=True,
)
SENSOR_KEYS = ("channel", "channel.scale", "channel.unit", "channel.rate_hz")
"""Once one of these has changed, new levels cannot be compared with old ones."""


@dataclass(frozen=True)
class SensorThresholds:
    """A sensor is stuck when a run of equal values reaches both limits. Both are engineering estimates."""

    stuck_s: float = 0.5
    min_stuck_frames: int = 32  # at a low sample rate, a few samples can be equal by chance


SENSOR_THRESHOLDS = SensorThresholds()


class SensorCheck:
    """Checks one channel for stuck, clipped and missing samples. Call `take_fault` at the end of each window."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._last = math.nan
        self._run_length = self._missing = self._clipped = 0
        self.stuck = False

    @staticmethod
    def warm() -> None:
        scan_runs(np.zeros((2, 2)), 0, 0.0, 0)

    def feed(self, block: Block) -> None:
        column = self._channel.column
        self._last, self._run_length, longest, missing = scan_runs(block.samples, column, self._last, self._run_length)
        self.stuck |= longest >= stuck_frames(SENSOR_THRESHOLDS.stuck_s, block.rate_hz)
        self._missing += missing + block.lost
        if block.clipped is not None:
            self._clipped += int(np.count_nonzero(block.clipped[:, column]))

    def take_fault(self) -> str | None:
        """Describe the fault since the last call, if any, and reset `stuck` and the counts."""
        fault = sensor_fault(self._channel.name, self._clipped, self.stuck, self._missing)
        self.stuck, self._missing, self._clipped = False, 0, 0
        return fault


def stuck_frames(stuck_s: float, rate_hz: float) -> float:
    """The number of equal values in a row at which a sensor counts as stuck."""
    return max(stuck_s * rate_hz, SENSOR_THRESHOLDS.min_stuck_frames)


def sensor_fault(name: str, clipped: int, stuck: bool, missing: int) -> str | None:
    if clipped:
        return f"{name} is clipped: {clipped} samples at the end of its range"
    if stuck:
        return f"{name} is stuck at one value"
    return f"{name} lost {missing} of its samples" if missing else None


def sensor_finding(fault: str | None) -> Finding:
    return Finding(SENSOR, State.WARNING, fault) if fault else Finding(SENSOR, State.OK)
