"""Compares the frame's peaks with the limits of the standard, and the housing's peaks with its test load."""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.assets.cabinet.declarations import BANDS, GROUND_MOTION, VIBRATION
from monitor.assets.cabinet.peaks import Peaks
from monitor.assets.cabinet.settings import CabinetSettings
from monitor.assets.cabinet.thresholds import THRESHOLDS
from monitor.kernels.fir import Array
from monitor.model.findings import Condition, Finding, State
from monitor.model.jsonable import Json, to_jsonable
from monitor.model.readings import Reading


class Limits:
    """The limit of each channel and band. `table` and all `values` are channels × bands, in mm and m/s²."""

    def __init__(self, settings: CabinetSettings) -> None:
        self._warning_share = settings.warning_share
        self.axes = [*settings.frame, *settings.housing]
        self.frame_rows = range(len(settings.frame))
        self.housing_rows = range(len(settings.frame), len(self.axes))
        self.table = np.array(
            [(settings.displacement_limit_mm, settings.acceleration_limit_m_s2)] * len(self.frame_rows)
            + [(settings.test_displacement_mm, settings.test_acceleration_m_s2)] * len(self.housing_rows)
        )

    def max_share(self, values: Array) -> float:
        """The largest ratio of a peak to its limit, on the frame or the housing. 0 if nothing was measured."""
        return float(np.nan_to_num(values / self.table).max())

    def trigger_share(self, values: Array) -> float:
        """The largest share that speaks of a train. Wind rocks a housing at about 9 Hz, and far less above 20 Hz."""
        shares = np.nan_to_num(values / self.table)
        if not self.housing_rows or np.isnan(values[self.housing_rows, 1]).all():
            return float(shares.max())
        displacement_mm, acceleration_m_s2 = np.nan_to_num(values[self.housing_rows]).max(axis=0)
        is_wind = acceleration_m_s2 < THRESHOLDS.wind_m_s2_per_mm * displacement_mm
        fast = 0.0 if is_wind else float(shares[:, 1].max())
        frame = float(shares[self.frame_rows].max())
        return max(fast, frame if frame > THRESHOLDS.wind_frame_share else 0.0)

    def worst(self, values: Array, rows: range) -> tuple[float, int, int]:
        """The same for these rows only, with the row and the band of that peak."""
        shares = np.nan_to_num(values[rows] / self.table[rows])
        row, band = divmod(int(np.argmax(shares)), len(BANDS))
        return float(shares[row, band]), rows[row], band

    def by_axis(self, values: Array) -> Json:
        axes: Json = {axis: {} for axis in self.axes}
        for reading in self.readings(values):
            axes[str(reading.of)][reading.quantity.name] = reading.value
        return axes

    def readings(self, values: Array) -> list[Reading]:
        return [
            Reading(band.frame if row in self.frame_rows else band.housing, to_jsonable(peak), axis, limit)
            for row, axis in enumerate(self.axes)
            for band, peak, limit in zip(BANDS, values[row].tolist(), self.table[row].tolist(), strict=True)
        ]

    def train_findings(self, values: Array, is_complete: bool) -> list[Finding]:
        """The findings for a whole train's peaks. It is within the limits only if all of it was measured."""
        return self.findings(Peaks(0.0, 0.0, values, np.isfinite(values) & is_complete), np.ones(len(BANDS), bool))

    def findings(self, peaks: Peaks, covered: NDArray[np.bool_]) -> list[Finding]:
        """The findings for the frame and the housing. A lower bound can prove a fault, but `ok` needs settled peaks."""
        settled = np.logical_and.reduce(peaks.settled[:, covered], axis=1) & covered.any()
        findings = [self._evaluate(VIBRATION, peaks.values, self.frame_rows, settled)]
        if self.housing_rows:
            findings.append(self._evaluate(GROUND_MOTION, peaks.values, self.housing_rows, settled))
        return findings

    def _evaluate(self, condition: Condition, values: Array, rows: range, settled: NDArray[np.bool_]) -> Finding:
        share, row, band = self.worst(values, rows)
        warning_share = self._warning_share if condition is VIBRATION else 1.0
        if share <= warning_share:
            state = State.OK if settled[rows].all() else State.UNKNOWN
            return Finding(condition, state, limit_ratio=share / warning_share)
        value, limit, unit = float(values[row, band]), float(self.table[row, band]), BANDS[band].frame.unit
        peak = (
            f"{BANDS[band].name} on axis {self.axes[row]} reached {value:.3g} {unit} at {BANDS[band].span}, "
            f"{share:.0%} of the {limit:g} {unit}"
        )
        if condition is VIBRATION:
            state = State.ALARM if share > 1 else State.WARNING
            message = f"the frame's {peak} limit{self._cause(values, row, band)}"
        else:
            state, message = State.WARNING, f"the ground shakes too hard: the housing's {peak} test load"
        return Finding(condition, state, message, value, limit, unit, evidence={"axes": self.by_axis(values)})

    def _cause(self, values: Array, frame_row: int, band: int) -> str:
        """Name the ground or the springs as the cause, if the housing was measured on the same axis."""
        for row in self.housing_rows:
            share = values[row, band] / self.table[row, band]
            if self.axes[row] == self.axes[frame_row] and not math.isnan(share):
                cause = "the ground shakes too hard" if share > 1 else "the springs isolate too little"
                return f"; the housing is at {share:.0%} of the test load, so {cause}"
        return ""
