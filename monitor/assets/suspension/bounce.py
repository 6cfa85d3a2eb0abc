"""Fits the frame's natural frequency and damping ratio to the last five minutes of running."""

import functools
import math
import operator
from collections import deque
from collections.abc import Sequence

from drivers.core.block import Block
from monitor.assets.base import Channel
from monitor.assets.common.window_buffer import Window, WindowBuffer
from monitor.assets.suspension.thresholds import THRESHOLDS
from monitor.kernels.fir import Decimator
from monitor.kernels.transfer import CrossSpectra, Oscillator, Segmenter, fit_where_excited

_SEGMENT_S = 8.0
_TOP_HZ = 20.0
_MIN_RATE_HZ = 20.0
_SEGMENTS_PER_BATCH = 10  # which is 20 s
_BATCHES = 15


class Bounce:
    """Averages the cross spectra of axle box and frame, over the segments in which the axle box moves.

    Attributes:
        fit: the present estimate, if it is precise enough.
        pooled: the spectra of the last attempted fit.
    """

    def __init__(self, channels: Sequence[Channel]) -> None:
        """`channels` are those of the axle box and the frame, in this order."""
        self._windows = WindowBuffer(channels, 1.0)
        self._filters: tuple[Decimator, Segmenter] | None = None
        self._rate_hz = math.nan
        self._fault: str | None = None
        self._batches: deque[CrossSpectra] = deque(maxlen=_BATCHES)
        self._batch: CrossSpectra | None = None
        self._excited_s = -math.inf
        self._has_spectra = False
        self.fit: Oscillator | None = None
        self.pooled: CrossSpectra | None = None

    @property
    def running_s(self) -> float:
        """The running time that `pooled` covers."""
        return self.pooled.segments * _SEGMENT_S / 4 if self.pooled else 0.0

    @property
    def unknown_reason(self) -> str | None:
        if self.fit:
            return None
        if not self._batches and (self._batch or not self._has_spectra):
            return "the bounce needs more running to be measured"
        if self._batches:
            return "the track excites the bounce too little, or the sensors are swapped, loose or not the same way up"
        return "the track excites the bounce too little"

    def feed(self, block: Block) -> None:
        if block.gap or block.rate_hz != self._rate_hz:
            self.finish()
        if not math.isclose(block.rate_hz, self._rate_hz, rel_tol=1e-3):
            self.reset()
        self._rate_hz = block.rate_hz
        for window in self._windows.feed(block):
            self._take(window)

    def finish(self) -> None:
        for window in self._windows.drain():
            self._take(window)
        self._filters = None

    def reset(self) -> None:
        self._batches.clear()
        self._batch = self.fit = self.pooled = None

    def take_fault(self) -> str | None:
        """What was wrong with a sensor since the last call, if anything."""
        fault, self._fault = self._fault, None
        if self._rate_hz < _MIN_RATE_HZ:
            return f"{self._rate_hz:g} samples a second miss the bounce; sample at {_MIN_RATE_HZ:g} or more"
        return fault

    def _take(self, window: Window) -> None:
        self._fault = self._fault or next(filter(None, window.faults), None)
        if window.rate_hz < _MIN_RATE_HZ:
            return
        if self._filters is None:
            decimator = Decimator(window.rate_hz, _TOP_HZ, 2)
            self._filters = decimator, Segmenter(decimator.rate_hz, _SEGMENT_S, _TOP_HZ)
        if (quiet_s := window.end_s - self._excited_s) > THRESHOLDS.reset_s:
            self.reset()
        elif quiet_s > THRESHOLDS.stale_s:
            self.fit = None
        decimator, segmenter = self._filters
        for spectra in segmenter.push(decimator.push(window.signals)):
            self._has_spectra = True
            if spectra.base_rms >= THRESHOLDS.min_rms_m_s2:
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
    allowed = THRESHOLDS.max_damping_error * max(fit.damping_ratio, THRESHOLDS.min_resolved_damping)
    return fit.frequency_error_hz <= THRESHOLDS.max_frequency_error * fit.frequency_hz and fit.damping_error <= allowed
