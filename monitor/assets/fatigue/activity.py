"""Tells from the stress, second by second, whether the vehicle runs and whether the gauge is alive."""

from dataclasses import dataclass

from drivers.core.block import Samples
from monitor.kernels import stresses as scan

_WHOLE_SECONDS = [scan.BELIEVED, scan.LIVELY, scan.LONGEST_FLAT, scan.LOW, scan.HIGH]


@dataclass(frozen=True)
class Seen:
    """What a stretch of time showed.

    Attributes:
        frames: all of it.
        believed: the frames that gave a stress. With none, the lowest is above the highest.
        lively: those of them in seconds when the stress spanned enough for running.
        flat: the longest run of frames at one value that reached into it, in whole seconds.
    """

    frames: int
    believed: int
    lively: int
    flat: int
    low_mpa: float
    high_mpa: float


class Activity:
    """Any number of seconds is taken in one pass, so that a long recording costs no call for each.

    Attributes:
        frames: since the last `take`.
    """

    def __init__(self, running_range_mpa: float) -> None:
        self._running_range_mpa = running_range_mpa
        self._state = scan.new_seconds()
        self._nothing = self._state[_WHOLE_SECONDS]
        self.frames = 0

    def feed(self, stress_mpa: Samples, second: int) -> None:
        """`second` is a second's length in frames."""
        self.frames += len(stress_mpa)
        scan.scan_seconds(stress_mpa, second, self._state, self._running_range_mpa)

    def take(self) -> Seen:
        """All since the last call, a begun second included."""
        if self._state[scan.BEGUN]:
            scan.end_second(self._state, self._running_range_mpa)
        believed, lively, flat, low_mpa, high_mpa = self._state[_WHOLE_SECONDS].tolist()
        self._state[_WHOLE_SECONDS] = self._nothing
        frames, self.frames = self.frames, 0
        return Seen(frames, int(believed), int(lively), int(flat), low_mpa, high_mpa)

    def shift(self, shift_mpa: float) -> None:
        """The gauge's zero has moved within the begun second."""
        self._state[[scan.BEGUN_LOW, scan.BEGUN_HIGH]] += shift_mpa
