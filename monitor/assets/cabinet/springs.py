"""Detects a broken spring or a jammed frame from a change in the frame's natural frequency."""

import math
import statistics
from collections.abc import Sequence

from monitor.assets.cabinet.declarations import BANDS, BROKEN_SPRING, JAMMED_FRAME
from monitor.assets.cabinet.state import RIGID_HZ, SpringsState
from monitor.assets.cabinet.thresholds import THRESHOLDS
from monitor.kernels.fir import Array
from monitor.kernels.transfer import CrossSpectra, Oscillator, Segmenter, fit_where_excited
from monitor.model.findings import Condition, Finding, State

_SEGMENT_S = 4.0  # a new one starts every second
_SEGMENTS_PER_FIT = 15
_MAX_SEGMENTS = 120
_MAX_ISOLATING_HZ = BANDS[0].passband.low_hz  # a working frame resonates below both bands


class SpringCheck:
    """Measures the natural frequency on one axis, from a batch of cross-spectra collected while a train passes."""

    def __init__(self, axis: str, configured_hz: float | None) -> None:
        self.axis = axis
        self._configured_hz = configured_hz
        self.state = SpringsState()
        self.pooled: CrossSpectra | None = None  # all batches since the frequency last changed
        self._batch: CrossSpectra | None = None
        self._rate_hz = math.nan

    @property
    def reference_hz(self) -> float | None:
        """The natural frequency of the healthy frame."""
        return self._configured_hz or (statistics.median(self.state.learnt_hz) if self.state.learnt_hz else None)

    @property
    def frequency_hz(self) -> float | None:
        """The latest natural frequency. None if there is none yet, or if the frame moves with the housing."""
        return None if self.state.latest_hz == RIGID_HZ else self.state.latest_hz

    def restart(self, rate_hz: float) -> None:
        """Call before the first samples, and after each gap."""
        self._segmenter = Segmenter(rate_hz, _SEGMENT_S, RIGID_HZ)
        if not math.isclose(rate_hz, self._rate_hz, rel_tol=1e-3):
            self._batch = self.pooled = None
        self._rate_hz = rate_hz

    def push(self, signals: Array) -> None:
        """`signals` is 2 × samples: the housing, then the frame."""
        for spectra in self._segmenter.push(signals):
            batch_rms = self._batch.base_rms if self._batch else 0.0
            if spectra.base_rms < max(THRESHOLDS.min_housing_rms_m_s2, batch_rms / 10):
                self.end_batch()  # the train has passed
                continue
            self._batch = self._batch + spectra if self._batch else spectra
            if self._batch.segments % _SEGMENTS_PER_FIT == 0:
                self._fit(self._batch)

    def end_batch(self) -> None:
        if self._batch:
            self._fit(self._batch)
        self._batch = None

    def pooled_fit(self) -> Oscillator | None:
        return fit_where_excited(self.pooled) if self.pooled and self.frequency_hz else None

    def findings(self) -> tuple[Finding, ...]:
        """The findings for a broken spring and for a jam, valid until the next train. A jam hides a broken spring."""
        hz, reference_hz = self.state.latest_hz, self.reference_hz
        if hz is None:
            return ()
        if reference_hz is None:
            message = f"the frame is jammed: {self._describe(hz)}, so it does not isolate at {BANDS[0].span}"
            jam = Finding(JAMMED_FRAME, State.WARNING, message, hz, _MAX_ISOLATING_HZ, "Hz")
        else:
            jam = self._compare(JAMMED_FRAME, "the frame is jammed", hz, reference_hz, THRESHOLDS.jammed_rise)
        if reference_hz is None or jam.state.is_fault:
            return Finding(BROKEN_SPRING, State.UNKNOWN), jam
        return self._compare(BROKEN_SPRING, "a spring may be broken", hz, reference_hz, -THRESHOLDS.broken_drop), jam

    def _compare(self, condition: Condition, cause: str, hz: float, reference_hz: float, allowed: float) -> Finding:
        change = hz / reference_hz - 1
        if change / allowed <= 1:
            return Finding(condition, State.OK, limit_ratio=max(0.0, change / allowed))
        message = f"{cause}: {self._describe(hz)}; the healthy frame has {reference_hz:.3g} Hz"
        evidence = {"axis": self.axis, "reference_hz": reference_hz, "stiffness_ratio": (1 + change) ** 2}
        return Finding(condition, State.WARNING, message, hz, reference_hz * (1 + allowed), "Hz", evidence=evidence)

    def _describe(self, hz: float) -> str:
        if hz == RIGID_HZ:
            return f"on axis {self.axis} it moves with the housing"
        return f"the natural frequency on axis {self.axis} is {hz:.3g} Hz"

    def _fit(self, batch: CrossSpectra) -> None:
        """Fit the batch and discard it, unless more segments may make the fit precise enough."""
        fit = fit_where_excited(batch)
        if fit and fit.frequency_hz > batch.hz[-1]:
            self._accept(RIGID_HZ, batch)
        elif fit and fit.frequency_error_hz <= THRESHOLDS.max_standard_error * fit.frequency_hz:
            self._accept(min(fit.frequency_hz, RIGID_HZ), batch)
        elif fit and batch.segments < _MAX_SEGMENTS:
            return
        self._batch = None

    def _accept(self, hz: float, batch: CrossSpectra) -> None:
        state, tolerance = self.state, THRESHOLDS.agreement
        unchanged = state.latest_hz and math.isclose(hz, state.latest_hz, rel_tol=tolerance)
        self.pooled = self.pooled + batch if self.pooled and unchanged else batch
        state.latest_hz = hz
        if state.learnt_hz:
            healthy = math.isclose(hz, statistics.median(state.learnt_hz), rel_tol=tolerance)
        else:
            healthy = hz < _MAX_ISOLATING_HZ
        if healthy and len(state.learnt_hz) < THRESHOLDS.reference_fits:
            state.learnt_hz.append(hz)


def spring_findings(checks: Sequence[SpringCheck]) -> list[Finding]:
    """The worst finding of each condition, over the axes that have been measured."""
    by_axis = [findings for check in checks if (findings := check.findings())]
    return [max(findings, key=lambda f: (f.state.rank, f.limit_ratio)) for findings in zip(*by_axis, strict=True)]
