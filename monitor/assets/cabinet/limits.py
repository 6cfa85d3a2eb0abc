"""Holds peaks against the standard: the frame's against its limits, the housing's against the test load."""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.assets.cabinet.declarations import GROUND_MOTION, MEASURES, VIBRATION
from monitor.assets.cabinet.peaks import Peaks
from monitor.assets.cabinet.settings import CabinetSettings
from monitor.kernels.fir import Array
from monitor.model.findings import Finding, State
from monitor.model.jsonable import Json
from monitor.model.readings import Reading


class Limits:
    """Tables are channels × bands, with the frame's rows first."""

    def __init__(self, settings: CabinetSettings) -> None:
        self._warning_share = settings.warning_share
        self.axes = [*settings.frame, *settings.housing]
        self.frame = range(len(settings.frame))
        self.housing = range(len(settings.frame), len(self.axes))
        self.table = np.array(
            [(settings.displacement_limit_mm, settings.acceleration_limit_m_s2)] * len(self.frame)
            + [(settings.test_displacement_mm, settings.test_acceleration_m_s2)] * len(self.housing)
        )

    def worst(self, values: Array, rows: range) -> tuple[float, int, int]:
        """The greatest share of a limit in these rows (0 if none was measured), with its row and band."""
        shares = np.nan_to_num(values[rows] / self.table[rows])
        row, band = divmod(int(np.argmax(shares)), len(MEASURES))
        return float(shares[row, band]), rows[row], band

    def by_axis(self, values: Array) -> Json:
        axes: Json = {axis: {} for axis in self.axes}
        for reading in self.readings(values):
            axes[str(reading.of)][reading.quantity.name] = reading.value
        return axes

    def readings(self, values: Array) -> list[Reading]:
        return [
            Reading(measure.frame if row in self.frame else measure.housing, _known(value), axis, limit)
            for row, axis in enumerate(self.axes)
            for measure, value, limit in zip(MEASURES, values[row].tolist(), self.table[row].tolist(), strict=True)
        ]

    def findings(self, peaks: Peaks, covered: NDArray[np.bool_]) -> list[Finding]:
        """A lower bound is enough to prove a fault; health needs the full filter on every axis."""
        sure = np.logical_and.reduce(peaks.whole[:, covered], axis=1) & covered.any()
        findings = [self._judge_frame(peaks.values, bool(sure[self.frame].all()))]
        if self.housing:
            findings.append(self._judge_housing(peaks.values, bool(sure[self.housing].all())))
        return findings

    def _judge_frame(self, values: Array, sure: bool) -> Finding:
        share, row, band = self.worst(values, self.frame)
        if share <= self._warning_share:
            return Finding(VIBRATION, State.OK if sure else State.UNKNOWN, limit_ratio=share / self._warning_share)
        message = f"the frame's {self._describe(values, row, band, 'limit')}{self._cause(values, row, band)}"
        state = State.ALARM if share > 1 else State.WARNING
        return Finding(VIBRATION, state, message, *self._figures(values, row, band), evidence=self._evidence(values))

    def _judge_housing(self, values: Array, sure: bool) -> Finding:
        share, row, band = self.worst(values, self.housing)
        if share <= 1:
            return Finding(GROUND_MOTION, State.OK if sure else State.UNKNOWN, limit_ratio=share)
        message = f"the ground shakes too hard: the housing's {self._describe(values, row, band, 'test load')}"
        figures = self._figures(values, row, band)
        return Finding(GROUND_MOTION, State.WARNING, message, *figures, evidence=self._evidence(values))

    def _cause(self, values: Array, row: int, band: int) -> str:
        for beneath in self.housing:
            share = values[beneath, band] / self.table[beneath, band]
            if self.axes[beneath] == self.axes[row] and not math.isnan(share):
                cause = "the ground shakes too hard" if share > 1 else "the springs isolate too little"
                return f"; the housing is at {share:.0%} of the test load, so {cause}"
        return ""

    def _describe(self, values: Array, row: int, band: int, limit_name: str) -> str:
        value, limit, unit = self._figures(values, row, band)
        return (
            f"{MEASURES[band].name} on axis {self.axes[row]} reached {value:.3g} {unit} at {MEASURES[band].span}, "
            f"{value / limit:.0%} of the {limit:g} {unit} {limit_name}"
        )

    def _figures(self, values: Array, row: int, band: int) -> tuple[float, float, str]:
        return float(values[row, band]), float(self.table[row, band]), MEASURES[band].frame.unit

    def _evidence(self, values: Array) -> Json:
        return {"axes": self.by_axis(values)}


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None
