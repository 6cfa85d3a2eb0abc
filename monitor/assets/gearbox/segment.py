"""Collects uninterrupted running until it has enough turns for synchronous averaging."""

import math

import numpy as np

from drivers.core.block import Samples
from monitor.assets.common.order_tracking import NoSpeed, Shaft, ShaftPhase
from monitor.assets.common.segment import SegmentBuffer
from monitor.assets.gearbox.averaging import MIN_HUNTING_PERIODS
from monitor.assets.gearbox.measure import GearMeasurement, measure
from monitor.assets.gearbox.tracking import SEARCH, cut_into_teeth
from monitor.mechanics.gears import Teeth

_MIN_S, _MAX_S = 8.0, 30.0
_MAX_FRAMES = 2**19
_WANTED_WHEEL_TURNS = 24
_MIN_WHEEL_TURNS = 3
_MIN_TEETH = 128
_MAX_SPEED_RATIO = 2.0
_TACHO_SEARCH = 0.01
_FAINTEST_LINE = 0.02  # of the strongest harmonic


class GearSegment(SegmentBuffer[np.float64]):
    """Consecutive windows, all with a working sensor and a known speed."""

    def __init__(self, teeth: Teeth, start_s: float, rate_hz: float) -> None:
        super().__init__(start_s, rate_hz)
        self._teeth = teeth
        self.teeth_passed = 0.0
        self._slowest_hz, self._fastest_hz = math.inf, 0.0

    @property
    def is_full(self) -> bool:
        # The stated speed may be too high by the whole search.
        wanted = max(_WANTED_WHEEL_TURNS * self._teeth.wheel, MIN_HUNTING_PERIODS * self._teeth.hunting_period)
        enough = self.duration_s >= _MIN_S and self.teeth_passed * (1 - SEARCH) >= wanted
        return enough or self.duration_s >= _MAX_S or self.frames >= _MAX_FRAMES or self._spans_too_much

    @property
    def _spans_too_much(self) -> bool:
        return self._fastest_hz > _MAX_SPEED_RATIO * self._slowest_hz

    def add(self, window: Samples, pinion: ShaftPhase) -> None:
        self.append(window)
        self.teeth_passed += (pinion.turns[-1] - pinion.turns[0]) * self._teeth.pinion
        self._slowest_hz = min(self._slowest_hz, pinion.slowest_hz)
        self._fastest_hz = max(self._fastest_hz, pinion.fastest_hz)

    def measure(self, shaft: Shaft, has_tacho: bool) -> GearMeasurement | str:
        """The figures, or why there are none."""
        teeth = self._teeth
        fewest = max(_MIN_WHEEL_TURNS * teeth.wheel, _MIN_TEETH)
        if self.teeth_passed < fewest:
            return (
                f"too short to assess: the wheel made {self.teeth_passed / teeth.wheel:.1f} turns without a break, "
                f"and {fewest / teeth.wheel:.0f} are needed"
            )
        pinion = shaft.phase(self.start_s, self.start_s + self.duration_s)
        if isinstance(pinion, NoSpeed):
            return pinion.reason
        if pinion.fastest_hz > 2 * _MAX_SPEED_RATIO * pinion.slowest_hz:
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
    """Above 1, only every nth harmonic has a line: the stated speed is a fraction of the true one."""
    return math.gcd(*(order for order, level in enumerate(harmonics, 1) if level > _FAINTEST_LINE * max(harmonics)))
