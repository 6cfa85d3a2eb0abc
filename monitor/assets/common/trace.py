"""The course of some peaks over a run of any length, in bounded memory."""

import numpy as np

from drivers.core.block import Samples

_MOST_POINTS = 1200


class PeakTrace:
    """When it is full, neighbouring points merge into their greater."""

    def __init__(self) -> None:
        self.times_s: list[float] = []
        self.values: list[Samples] = []
        self._per_point = 1
        self._room = 0

    def add(self, time_s: float, values: Samples) -> None:
        if self._room:
            self._room -= 1
            self.values[-1] = np.fmax(self.values[-1], values)
            return
        if len(self.values) == _MOST_POINTS:
            self.times_s = self.times_s[::2]
            self.values = list(np.fmax(self.values[::2], self.values[1::2]))
            self._per_point *= 2
        self.times_s.append(time_s)
        self.values.append(values)
        self._room = self._per_point - 1

    def axis(self) -> tuple[str, list[float]]:
        """A label and the times from the first point, in a unit that suits their span."""
        span_s = self.times_s[-1] - self.times_s[0]
        unit, unit_s = ("s", 1.0) if span_s < 7200 else ("h", 3600.0)
        return f"Time from the start, {unit}", [(time_s - self.times_s[0]) / unit_s for time_s in self.times_s]
