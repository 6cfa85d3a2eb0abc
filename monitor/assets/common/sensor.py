"""Tells a sensor that cannot be believed: silence is not health."""

import math

import numpy as np

from drivers.core.block import Block
from monitor.assets.base import Channel
from monitor.kernels.runs import scan_runs
from monitor.model.findings import Condition, Finding, State

SENSOR = Condition(
    "sensor",
    "Check the sensor, its cable and its range. The part is not judged until it measures properly again.",
    off_delay_s=5.0,
    is_sensor_fault=True,
)

_FEWEST_STUCK_FRAMES = 32


class SensorCheck:
    """Checks one channel for stuck, clipped and missing samples. Call `take_fault` at the end of each window."""

    def __init__(self, channel: Channel, stuck_s: float = 0.5) -> None:
        self._channel = channel
        self._stuck_s = stuck_s
        self._last = math.nan
        self._run = 0
        self._reset()

    @staticmethod
    def warm() -> None:
        scan_runs(np.zeros((2, 2)), 0, 0.0, 0)

    def feed(self, block: Block) -> None:
        column = self._channel.column
        self._last, self._run, longest, missing = scan_runs(block.samples, column, self._last, self._run)
        self._stuck |= longest >= stuck_frames(self._stuck_s, block.rate_hz)
        self._missing += missing + block.lost
        if block.clipped is not None:
            self._clipped += int(np.count_nonzero(block.clipped[:, column]))

    @property
    def stuck(self) -> bool:
        """Whether it was stuck since the last `take_fault`."""
        return self._stuck

    def take_fault(self) -> str | None:
        """What was wrong since the last call, if anything."""
        fault = sensor_fault(self._channel.name, self._clipped, self._stuck, self._missing)
        self._reset()
        return fault

    def _reset(self) -> None:
        self._stuck = False
        self._missing = self._clipped = 0


def stuck_frames(stuck_s: float, rate_hz: float) -> float:
    """The run of equal values at which a sensor counts as stuck."""
    return max(stuck_s * rate_hz, _FEWEST_STUCK_FRAMES)


def sensor_fault(name: str, clipped: int, stuck: bool, missing: int) -> str | None:
    if clipped:
        return f"{name} is clipped: {clipped} samples at the end of its range"
    if stuck:
        return f"{name} is stuck at one value"
    return f"{name} lost {missing} of its samples" if missing else None


def sensor_finding(fault: str | None) -> Finding:
    return Finding(SENSOR, State.WARNING, fault) if fault else Finding(SENSOR, State.OK)
