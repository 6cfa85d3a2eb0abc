"""Gathers unbroken running until it holds enough turns to average."""

import math

import numpy as np

from drivers.core.block import Samples
from monitor.assets.common.order_tracking import NoSpeed, Shaft, ShaftPhase
from monitor.assets.common.segment import SegmentBuffer
from monitor.assets.gearbox.averaging import FEWEST_MEETINGS
from monitor.assets.gearbox.measure import Measurement, measure
from monitor.assets.gearbox.tracking import SEARCH, cut_into_teeth
from monitor.mechanics.gears import Teeth

_SHORTEST_S, _LONGEST_S = 8.0, 30.0
_MOST_FRAMES = 2**19
_WANTED_WHEEL_TURNS = 24
_FEWEST_WHEEL_TURNS = 3
_FEWEST_TEETH = 128
_WIDEST_SPEEDS = 2.0
_TACHO_SEARCH = 0.01
_FAINTEST_LINE = 0.02  # of the strongest harmonic


class GearSegment(SegmentBuffer[np.float64]):
    """Windows that follow on from each other, all with a sound sensor and a known speed."""

    def __init__(self, teeth: Teeth, start_s: float, rate_hz: float) -> None:
        super().__init__(start_s, rate_hz)
        self._teeth = teeth
        self.teeth_passed = 0.0
        self._slowest_hz, self._fastest_hz = math.inf, 0.0

    @property
    def is_full(self) -> bool:
        # The stated speed may be too high by the whole search.
        wanted = max(_WANTED_WHEEL_TURNS * self._teeth.wheel, FEWEST_MEETINGS * self._teeth.hunting_period)
        enough = self.duration_s >= _SHORTEST_S and self.teeth_passed * (1 - SEARCH) >= wanted
        return enough or self.duration_s >= _LONGEST_S or self.frames >= _MOST_FRAMES or self._spans_too_much

    @property
    def _spans_too_much(self) -> bool:
        return self._fastest_hz > _WIDEST_SPEEDS * self._slowest_hz

    def add(self, window: Samples, pinion: ShaftPhase) -> None:
        self.append(window)
        self.teeth_passed += (pinion.turns[-1] - pinion.turns[0]) * self._teeth.pinion
        self._slowest_hz = min(self._slowest_hz, pinion.slowest_hz)
        self._fastest_hz = max(self._fastest_hz, pinion.fastest_hz)

    def measure(self, shaft: Shaft, has_tacho: bool) -> Measurement | str:
        """The figures, or why there are none."""
        teeth = self._teeth
        fewest = max(_FEWEST_WHEEL_TURNS * teeth.wheel, _FEWEST_TEETH)
        if self.teeth_passed < fewest:
            return (
                f"too short to judge: the wheel made {self.teeth_passed / teeth.wheel:.1f} turns without a break, "
                f"and {fewest / teeth.wheel:.0f} are needed"
            )
        pinion = shaft.phase(self.start_s, self.start_s + self.duration_s)
        if isinstance(pinion, NoSpeed):
            return pinion.reason
        if pinion.fastest_hz > 2 * _WIDEST_SPEEDS * pinion.slowest_hz:
            return "the speed changes too fast to follow"
        search = _TACHO_SEARCH if has_tacho else SEARCH
        cells = cut_into_teeth(self.signal(), self.rate_hz, pinion, teeth, search)
        if cells is None:
            return (
                f"there is no mesh line within {search:.0%} of {pinion.mean_hz * teeth.pinion:.4g} Hz: the gears are "
                "at rest or unloaded, or the teeth or the pinion's speed are not as given"
            )
        found = measure(cells, teeth)
        if (step := _step_between_lines(found.harmonics_m_s2)) > 1:
            return (
                f"there is no mesh line at {found.mesh_hz:.4g} Hz, only one at {step} times that: "
                "the teeth or the pinion's speed are not as given"
            )
        return found


def _step_between_lines(harmonics: list[float]) -> int:
    """Above 1, a wrong speed has by chance put one of its harmonics on a line of the true mesh."""
    return math.gcd(*(order for order, level in enumerate(harmonics, 1) if level > _FAINTEST_LINE * max(harmonics)))
