"""Per-second stress statistics, which show whether the vehicle is running and whether the gauge is stuck."""

from typing import NamedTuple

from drivers.core.block import Samples
from monitor.kernels import stresses as scan

_WINDOW_TOTALS = [scan.VALID, scan.ACTIVE, scan.LONGEST_FLAT, scan.LOW, scan.HIGH]


class WindowActivity(NamedTuple):
    """The frame counts and stress extremes of one window. With no valid frame, `low_mpa` is above `high_mpa`.

    Attributes:
        valid: the frames that gave a stress.
        active: the valid frames in seconds whose stress range reached `running_range_mpa`.
        flat: the frames in the longest run of seconds at one value. The run may have begun before the window.
    """

    frames: int
    valid: int
    active: int
    flat: int
    low_mpa: float
    high_mpa: float


class ActivityMeter:
    """Accumulates a `WindowActivity`. One kernel call takes any number of seconds, which keeps long recordings fast."""

    def __init__(self, running_range_mpa: float) -> None:
        self._running_range_mpa = running_range_mpa
        self._state = scan.new_state()
        self._empty_totals = self._state[_WINDOW_TOTALS]
        self.frames = 0

    def feed(self, stress_mpa: Samples, frames_per_s: int) -> None:
        self.frames += len(stress_mpa)
        scan.scan_seconds(stress_mpa, frames_per_s, self._state, self._running_range_mpa)

    def take(self) -> WindowActivity:
        """End the window, including an incomplete last second, and start the next."""
        if self._state[scan.OPEN_FRAMES]:
            scan.end_second(self._state, self._running_range_mpa)
        valid, active, flat, low_mpa, high_mpa = self._state[_WINDOW_TOTALS].tolist()
        self._state[_WINDOW_TOTALS] = self._empty_totals
        frames, self.frames = self.frames, 0
        return WindowActivity(frames, int(valid), int(active), int(flat), low_mpa, high_mpa)

    def shift(self, shift_mpa: float) -> None:
        """Move the extremes of the incomplete second with a new zero."""
        self._state[[scan.OPEN_LOW, scan.OPEN_HIGH]] += shift_mpa
