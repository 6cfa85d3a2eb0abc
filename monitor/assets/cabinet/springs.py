"""Learns the frame's natural frequency on one axis, and judges its springs by it."""

import math
import statistics
from collections.abc import Sequence

from monitor.assets.cabinet.declarations import BROKEN_SPRING, JAMMED_FRAME, MEASURES
from monitor.assets.cabinet.state import SpringsState
from monitor.kernels.fir import Array
from monitor.kernels.transfer import CrossSpectra, Oscillator, Segmenter, fit_where_excited
from monitor.model.findings import Condition, Finding, State

_SEGMENT_S = 4.0
TOP_HZ = 30.0
_LEAST_RMS_M_S2 = 0.005
_SEGMENTS_PER_FIT = 15
_MOST_SEGMENTS = 120
_GREATEST_ERROR = 0.01
_REFERENCE_FITS = 5
_BROKEN_DROP = 0.04  # one spring lost of eight equal ones takes off 6.5%
_JAMMED_RISE = 0.2


class Springs:
    """One axis.

    Attributes:
        latest_hz: the last natural frequency measured; `TOP_HZ` for a frame that moves with its housing.
        pooled: the spectra since that frequency last changed.
    """

    def __init__(self, axis: str, stated_hz: float | None) -> None:
        self.axis = axis
        self._stated_hz = stated_hz
        self._learnt_hz: list[float] = []
        self.latest_hz: float | None = None
        self.pooled: CrossSpectra | None = None
        self._batch: CrossSpectra | None = None
        self._rate_hz = math.nan

    @property
    def reference_hz(self) -> float | None:
        return self._stated_hz or (statistics.median(self._learnt_hz) if self._learnt_hz else None)

    @property
    def frequency_hz(self) -> float | None:
        return None if self.latest_hz == TOP_HZ else self.latest_hz

    def begin(self, rate_hz: float) -> None:
        """A new unbroken stretch starts."""
        self._segmenter = Segmenter(rate_hz, _SEGMENT_S, TOP_HZ)
        if not math.isclose(rate_hz, self._rate_hz, rel_tol=1e-3):
            self._batch = self.pooled = None
        self._rate_hz = rate_hz

    def push(self, signals: Array) -> None:
        """`signals` is 2 × samples: the housing, then the frame."""
        for spectra in self._segmenter.push(signals):
            usual_rms = self._batch.base_rms if self._batch else 0.0
            if spectra.base_rms < max(_LEAST_RMS_M_S2, usual_rms / 10):
                self.conclude()  # the train has gone
                continue
            self._batch = self._batch + spectra if self._batch else spectra
            if self._batch.segments % _SEGMENTS_PER_FIT == 0:
                self._fit(self._batch)

    def conclude(self) -> None:
        if self._batch:
            self._fit(self._batch)
        self._batch = None

    def best_fit(self) -> Oscillator | None:
        return fit_where_excited(self.pooled) if self.pooled else None

    def take_reference(self) -> None:
        self._learnt_hz = [self.frequency_hz] if self.frequency_hz else []

    def get_state(self) -> SpringsState:
        return SpringsState(learnt_hz=self._learnt_hz, latest_hz=self.latest_hz)

    def set_state(self, state: SpringsState) -> None:
        self._learnt_hz, self.latest_hz = state.learnt_hz, state.latest_hz

    def findings(self) -> tuple[Finding, ...]:
        """Of a broken spring and of a jam. Once measured, they stand from one train to the next."""
        hz, reference_hz = self.latest_hz, self.reference_hz
        if hz is None:
            return ()
        if reference_hz is None:
            band = MEASURES[0]
            message = f"the frame is jammed: {self._describe(hz)}, so it does not isolate at {band.span}"
            jam = Finding(JAMMED_FRAME, State.WARNING, message, hz, band.band.low_hz, "Hz")
            return Finding(BROKEN_SPRING, State.UNKNOWN), jam
        jam = self._against(JAMMED_FRAME, "the frame is jammed", hz, reference_hz, _JAMMED_RISE)
        if jam.state.is_fault:  # a jam hides the springs
            return Finding(BROKEN_SPRING, State.UNKNOWN), jam
        return self._against(BROKEN_SPRING, "a spring may be broken", hz, reference_hz, -_BROKEN_DROP), jam

    def _against(self, condition: Condition, verdict: str, hz: float, reference_hz: float, allowed: float) -> Finding:
        change = hz / reference_hz - 1
        if change / allowed <= 1:
            return Finding(condition, State.OK, limit_ratio=max(0.0, change / allowed))
        message = f"{verdict}: {self._describe(hz)}, against {reference_hz:.3g} Hz when sound"
        evidence = {"axis": self.axis, "reference_hz": reference_hz, "stiffness_ratio": (1 + change) ** 2}
        return Finding(condition, State.WARNING, message, hz, reference_hz * (1 + allowed), "Hz", evidence=evidence)

    def _describe(self, hz: float) -> str:
        if hz == TOP_HZ:
            return f"on axis {self.axis} it moves with the housing"
        return f"the natural frequency on axis {self.axis} is {hz:.3g} Hz"

    def _fit(self, batch: CrossSpectra) -> None:
        """A batch that is coherent but not yet precise goes on growing."""
        fit = fit_where_excited(batch)
        if fit and fit.frequency_hz > batch.hz[-1]:
            self._accept(TOP_HZ, batch)
        elif fit and fit.frequency_error_hz <= _GREATEST_ERROR * fit.frequency_hz:
            self._accept(min(fit.frequency_hz, TOP_HZ), batch)
        elif fit and batch.segments < _MOST_SEGMENTS:
            return
        self._batch = None

    def _accept(self, hz: float, batch: CrossSpectra) -> None:
        unchanged = self.latest_hz and math.isclose(hz, self.latest_hz, rel_tol=_BROKEN_DROP / 2)
        self.pooled = self.pooled + batch if self.pooled and unchanged else batch
        self.latest_hz = hz
        if self._learnt_hz:
            sound = math.isclose(hz, statistics.median(self._learnt_hz), rel_tol=_BROKEN_DROP / 2)
        else:
            sound = hz < MEASURES[0].band.low_hz
        if sound and len(self._learnt_hz) < _REFERENCE_FITS:
            self._learnt_hz.append(hz)


def judge_springs(axes: Sequence[Springs]) -> list[Finding]:
    """Each condition's worst finding. An axis that has never been measured has no say."""
    measured = [findings for springs in axes if (findings := springs.findings())]
    return [max(found, key=lambda f: (f.state.rank, f.limit_ratio)) for found in zip(*measured, strict=True)]
