"""Derives a torsion bar's static and dynamic loads from its stress range in each second."""

import statistics
from collections import deque

import numpy as np

from monitor.assets.common.trace import PeakTrace
from monitor.assets.fatigue.declarations import STRESS, STRESS_RANGE
from monitor.assets.suspension import declarations as declared
from monitor.assets.suspension.declarations import BAR_STRESS, DYNAMIC_LOAD
from monitor.assets.suspension.settings import SuspensionSettings
from monitor.assets.suspension.thresholds import THRESHOLDS
from monitor.mechanics.torsion_bar import TorsionBar
from monitor.model.charts import Chart, Mark, Series
from monitor.model.findings import Finding, Report, State
from monitor.model.readings import Reading

_STATIC_WINDOWS = 11
_MIN_WINDOWS = 3


class Loads:
    """All values are magnitudes, since the bars on the two sides of a vehicle twist in opposite directions."""

    def __init__(self, settings: SuspensionSettings, diameter_mm: float, lever_mm: float) -> None:
        self._settings = settings
        self._bar = TorsionBar(diameter_mm / 1e3, lever_mm / 1e3, settings.bore_ratio)
        self._middles_mpa: deque[float] = deque(maxlen=_STATIC_WINDOWS)
        self._trace = PeakTrace()

    def restart(self) -> None:
        self._middles_mpa.clear()

    def evaluate(self, fatigue: Report) -> Report:
        """Add the loads to the fatigue asset's report on the same samples."""
        values = {reading.quantity: reading.value for reading in fatigue.readings}
        middle, span = values.get(STRESS), values.get(STRESS_RANGE)
        peak_mpa = static_mpa = share = None
        findings = []
        if middle is not None and span is not None:
            middle, swing = middle / self._settings.concentration, span / 2 / self._settings.concentration
            peak_mpa = abs(middle) + swing
            findings.append(self._stress_finding(peak_mpa))
            if not fatigue.unknown_reason:
                self._middles_mpa.append(middle)
            if static := self._static_mpa():
                static_mpa, share = abs(static), (abs(middle - static) + swing) / abs(static)
                findings.append(self._share_finding(share))
        if fatigue.unknown_reason or not span:
            findings = [finding for finding in findings if finding.state.is_fault]
        readings = self._readings(peak_mpa, static_mpa, share)
        self._trace.add(fatigue.start_s, np.array([peak_mpa, share], dtype=float))
        readings += [reading for reading in fatigue.readings if reading.quantity not in (STRESS, STRESS_RANGE)]
        findings += fatigue.findings
        return Report(fatigue.start_s, fatigue.end_s, readings, findings, fatigue.events, fatigue.unknown_reason)

    def charts(self) -> list[Chart]:
        if not self._trace.values:
            return []
        (x_label, times), (stresses, shares) = self._trace.axis(), np.array(self._trace.values).T
        plots = (
            ("Shear stress in the bar", "Peak, MPa", stresses, self._settings.allowable_mpa),
            ("Dynamic load", "Peak, % of the static", 100 * shares, 100 * self._settings.dynamic_share_limit),
        )
        return [
            Chart(title, x_label, y_label, [Series("peak", times, values.tolist(), "steps")], [Mark("limit", "y", at)])
            for title, y_label, values, at in plots
            if np.isfinite(values).any()
        ]

    def _static_mpa(self) -> float | None:
        """The median stress of the last seconds, which an impact does not change."""
        if len(self._middles_mpa) < _MIN_WINDOWS:
            return None
        static = statistics.median(self._middles_mpa)
        return static if abs(static) >= THRESHOLDS.min_static_share * self._settings.allowable_mpa else None

    def _readings(self, peak_mpa: float | None, static_mpa: float | None, share: float | None) -> list[Reading]:
        settings, kn_per_mpa = self._settings, self._bar.load_n(1e6) / 1e3
        return [
            Reading(declared.SHEAR_STRESS, peak_mpa, limit=settings.allowable_mpa),
            Reading(declared.TORQUE, peak_mpa and peak_mpa * kn_per_mpa * self._bar.lever_m),
            Reading(declared.WHEEL_LOAD, static_mpa and static_mpa * kn_per_mpa * settings.bars_per_wheel),
            Reading(declared.DYNAMIC_SHARE, share, limit=settings.dynamic_share_limit),
        ]

    def _stress_finding(self, peak_mpa: float) -> Finding:
        limit = self._settings.allowable_mpa
        if (limit_ratio := peak_mpa / limit / self._settings.warning_share) <= 1:
            return Finding(BAR_STRESS, State.OK, limit_ratio=limit_ratio)
        message = (
            f"the bar's shear stress reached {peak_mpa:.4g} MPa, {peak_mpa / limit:.0%} of the allowable {limit:g}"
        )
        return Finding(BAR_STRESS, State.ALARM if peak_mpa > limit else State.WARNING, message, peak_mpa, limit, "MPa")

    def _share_finding(self, share: float) -> Finding:
        limit = self._settings.dynamic_share_limit
        if share <= limit:
            return Finding(DYNAMIC_LOAD, State.OK, limit_ratio=share / limit)
        message = f"the dynamic load reached {share:.1%} of the static, against a limit of {limit:.0%}"
        return Finding(DYNAMIC_LOAD, State.WARNING, message, share, limit)
