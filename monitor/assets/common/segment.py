"""What the diagnosis of a rotating part needs: an unbroken segment of signal, a high enough sample rate and a speed."""

from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.assets.common.order_tracking import NoSpeed, ShaftPhase
from monitor.model.findings import Condition, Finding, State

FloatT = TypeVar("FloatT", np.float32, np.float64)

SPEED = Condition(
    "speed",
    "Check the speed signal and its cable. The part cannot be evaluated without it.",
    on_delay_s=5.0,
    off_delay_s=5.0,
    is_sensor_fault=True,
)
_SPEED_OK = Finding(SPEED, State.OK)


class SegmentBuffer(Generic[FloatT]):
    """Joins consecutive windows of one channel into a segment. A subclass decides when the segment is long enough."""

    def __init__(self, start_s: float, rate_hz: float) -> None:
        self.start_s = start_s
        self.rate_hz = rate_hz
        self.frames = 0
        self._windows: list[NDArray[FloatT]] = []

    @property
    def duration_s(self) -> float:
        return self.frames / self.rate_hz

    def append(self, samples: NDArray[FloatT]) -> None:
        self._windows.append(samples)
        self.frames += len(samples)

    def signal(self) -> NDArray[FloatT]:
        """A copy of all samples, with their mean removed."""
        signal = np.concatenate(self._windows)
        signal -= signal.mean()
        return signal


def sample_rate_fault(channel: str, rate_hz: float, min_rate_hz: float, subject: str) -> str | None:
    """The sensor fault to report if the sample rate is too low for `subject`, such as "a bearing at this speed"."""
    if rate_hz >= min_rate_hz:
        return None
    return f"{channel} is sampled at {rate_hz:g} Hz, too slowly for {subject}; it needs {min_rate_hz:.0f} Hz or more"


def speed_finding(phase: ShaftPhase | NoSpeed) -> Finding:
    """A warning if the speed signal has failed. A shaft at rest is not a fault."""
    if isinstance(phase, NoSpeed) and phase.is_fault:
        return Finding(SPEED, State.WARNING, phase.reason)
    return _SPEED_OK
