"""Collects uninterrupted running until it has enough turns for a diagnosis."""

import numpy as np

from monitor.assets.common.filter_bank import PulseWindow
from monitor.assets.common.segment import SegmentBuffer

_MIN_S, _MAX_S = 4.0, 12.0
_WANTED_TURNS = 32
_MAX_FRAMES = 2**20


class DiagnosisSegment(SegmentBuffer[np.float32]):
    """Consecutive windows, all with a working sensor and a known speed."""

    def __init__(self, first: PulseWindow) -> None:
        super().__init__(first.start_s, first.rate_hz)
        self.turns = self._carpet_sum = 0.0
        self._pulses = 0

    def add(self, window: PulseWindow, shaft_hz: float) -> None:
        self.append(window.samples)
        self.turns += len(window.samples) / self.rate_hz * shaft_hz
        self._pulses += window.pulses
        self._carpet_sum += window.carpet

    @property
    def is_full(self) -> bool:
        seconds = round(self.duration_s, 2)
        is_long = seconds >= _MAX_S or seconds * self.rate_hz >= _MAX_FRAMES
        return is_long or (seconds >= _MIN_S and self.turns >= _WANTED_TURNS)

    @property
    def shaft_hz(self) -> float:
        return self.turns / self.duration_s

    @property
    def pulses_per_turn(self) -> float:
        return self._pulses / self.turns

    @property
    def carpet(self) -> float:
        return self._carpet_sum / len(self._windows)
