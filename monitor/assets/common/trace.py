"""A history of peak values for plotting, in bounded memory."""

import numpy as np

from drivers.core.block import Samples

_MAX_POINTS = 1200


class PeakTrace:
    """Up to 1200 points. When it is full, each pair of points is replaced by its maximum, which halves the detail."""

    def __init__(self) -> None:
        self.times_s: list[float] = []
        self.values: list[Samples] = []
        self._per_point = 1
        self._left_to_merge = 0

    def add(self, time_s: float, values: Samples) -> None:
        if self._left_to_merge:
            self._left_to_merge -= 1
            self.values[-1] = np.fmax(self.values[-1], values)
            return
        if len(self.values) == _MAX_POINTS:
            self.times_s = self.times_s[::2]
            self.values = list(np.fmax(self.values[::2], self.values[1::2]))
            self._per_point *= 2
        self.times_s.append(time_s)
        self.values.append(values)
        self._left_to_merge = self._per_point - 1

    def axis(self) -> tuple[str, list[float]]:
        """The label and values of the time axis, in seconds or hours from the first point."""
        span_s = self.times_s[-1] - self.times_s[0]
        unit, unit_s = ("s", 1.0) if span_s < 7200 else ("h", 3600.0)
        return f"Time from the start, {unit}", [(time_s - self.times_s[0]) / unit_s for time_s in self.times_s]
