"""Measures the frame's bounce on its axle box, over the last five minutes of running."""

import functools
import math
import operator
from collections import deque
from collections.abc import Sequence

from drivers.core.block import Block
from monitor.assets.base import Channel
from monitor.assets.common.window_buffer import Window, WindowBuffer
from monitor.kernels.fir import Decimator
from monitor.kernels.transfer import CrossSpectra, Oscillator, Segmenter, fit_where_excited

_SEGMENT_S = 8.0
_TOP_HZ = 20.0
_LEAST_RATE_HZ = 20.0
_LEAST_RMS_M_S2 = 0.02
_SEGMENTS_PER_BATCH = 10  # which is 20 s
_BATCHES = 15
_STALE_S = 60.0
_FORGET_S = 600.0  # after such a stop the load may be another
_FREQUENCY_ERROR = 0.012
_DAMPING_ERROR = 0.06
_LIGHTEST_DAMPING = 0.05  # below it the damping is wanted no finer than at it


class Bounce:
    """Only segments in which the axle box moves are taken.

    Attributes:
        fit: the present estimate, if there is one.
        pooled: the spectra of the last fit tried.
    """

    def __init__(self, channels: Sequence[Channel]) -> None:
        """The axle box's channel, then the frame's."""
        self._intake = WindowBuffer(channels, 1.0)
        self._stretch: tuple[Decimator, Segmenter] | None = None
        self._rate_hz = math.nan
        self._fault: str | None = None
        self._batches: deque[CrossSpectra] = deque(maxlen=_BATCHES)
        self._batch: CrossSpectra | None = None
        self._excited_s = -math.inf
        self._has_looked = False
        self.fit: Oscillator | None = None
        self.pooled: CrossSpectra | None = None

    @property
    def running_s(self) -> float:
        """That lie behind `pooled`."""
        return self.pooled.segments * _SEGMENT_S / 4 if self.pooled else 0.0

    @property
    def unknown_reason(self) -> str | None:
        if self.fit:
            return None
        if not self._batches and (self._batch or not self._has_looked):
            return "the bounce needs more running to be measured"
        if self._batches:
            return "the track excites the bounce too little, or the sensors are swapped, loose or not the same way up"
        return "the track excites the bounce too little"

    def feed(self, block: Block) -> None:
        if block.gap or block.rate_hz != self._rate_hz:
            self.finish()
        if not math.isclose(block.rate_hz, self._rate_hz, rel_tol=1e-3):
            self.forget()
        self._rate_hz = block.rate_hz
        for window in self._intake.feed(block):
            self._take(window)

    def finish(self) -> None:
        for window in self._intake.drain():
            self._take(window)
        self._stretch = None

    def forget(self) -> None:
        self._batches.clear()
        self._batch = self.fit = self.pooled = None

    def take_fault(self) -> str | None:
        """What was wrong with a sensor since the last call, if anything."""
        fault, self._fault = self._fault, None
        if self._rate_hz < _LEAST_RATE_HZ:
            return f"{self._rate_hz:g} samples a second miss the bounce; sample at {_LEAST_RATE_HZ:g} or more"
        return fault

    def _take(self, window: Window) -> None:
        self._fault = self._fault or next(filter(None, window.faults), None)
        if window.rate_hz < _LEAST_RATE_HZ:
            return
        if self._stretch is None:
            decimator = Decimator(window.rate_hz, _TOP_HZ, 2)
            self._stretch = decimator, Segmenter(decimator.rate_hz, _SEGMENT_S, _TOP_HZ)
        if (quiet_s := window.end_s - self._excited_s) > _FORGET_S:
            self.forget()
        elif quiet_s > _STALE_S:
            self.fit = None
        decimator, segmenter = self._stretch
        for spectra in segmenter.push(decimator.push(window.signals)):
            self._has_looked = True
            if spectra.base_rms >= _LEAST_RMS_M_S2:
                self._excited_s = window.end_s
                self._add(spectra)

    def _add(self, spectra: CrossSpectra) -> None:
        self._batch = self._batch + spectra if self._batch else spectra
        if self._batch.segments == _SEGMENTS_PER_BATCH:
            self._batches.append(self._batch)
            self._batch = None
            self._estimate()

    def _estimate(self) -> None:
        self.pooled = functools.reduce(operator.add, self._batches)
        fit = fit_where_excited(self.pooled)
        self.fit = fit if fit and _precise(fit) else None


def _precise(fit: Oscillator) -> bool:
    allowed = _DAMPING_ERROR * max(fit.damping_ratio, _LIGHTEST_DAMPING)
    return fit.frequency_error_hz <= _FREQUENCY_ERROR * fit.frequency_hz and fit.damping_error <= allowed
