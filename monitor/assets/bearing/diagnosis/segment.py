"""Gathers unbroken running until it holds enough turns for a diagnosis."""

import numpy as np

from monitor.assets.bearing.pulses.filter_bank import PulseWindow
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.kernels.spectra import Signal

_SHORTEST_S, _LONGEST_S = 4.0, 12.0
_WANTED_TURNS = 32
_MOST_FRAMES = 2**20


class DiagnosisSegment:
    """Windows that follow on from each other, all with a sound sensor and a known speed."""

    def __init__(self, first: PulseWindow) -> None:
        self.start_s, self.rate_hz = first.start_s, first.rate_hz
        self.duration_s = self.turns = 0.0
        self._windows: list[PulseWindow] = []

    def add(self, heard: PulseWindow, track: ShaftPhase) -> None:
        self._windows.append(heard)
        seconds = len(heard.samples) / self.rate_hz
        self.duration_s += seconds
        self.turns += seconds * track.mean_hz

    @property
    def is_full(self) -> bool:
        seconds = round(self.duration_s, 2)
        is_long = seconds >= _LONGEST_S or seconds * self.rate_hz >= _MOST_FRAMES
        return is_long or (seconds >= _SHORTEST_S and self.turns >= _WANTED_TURNS)

    @property
    def shaft_hz(self) -> float:
        return self.turns / self.duration_s

    @property
    def pulses_per_turn(self) -> float:
        return sum(heard.pulses for heard in self._windows) / self.turns

    @property
    def carpet(self) -> float:
        return sum(heard.carpet for heard in self._windows) / len(self._windows)

    def signal(self) -> Signal:
        """With its mean taken out."""
        signal: Signal = np.concatenate([heard.samples for heard in self._windows])
        signal -= signal.mean()
        return signal
