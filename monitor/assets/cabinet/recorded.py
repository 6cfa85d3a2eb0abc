"""The cabinet asset for a recording, which also gathers the summary that `analyze` prints."""

from collections.abc import Sequence

import numpy as np

from monitor.assets.cabinet.asset import SETTLING, WINDOW_S, Cabinet
from monitor.assets.cabinet.peaks import PeakMeter, Peaks
from monitor.kernels.bands import FILTER_LENGTHS_S
from monitor.model.findings import Finding, Report, State, worst
from monitor.model.jsonable import Json


class RecordedCabinet(Cabinet):
    _worst_fault = State.OK
    _first_sensor_fault: str | None = None
    _evaluated = False
    _segments = 0

    @classmethod
    def recording_defaults(cls, channels: Sequence[str]) -> Json:
        return {"frame": {name: name for name in channels}}

    def _start_segment(self, rate_hz: float) -> PeakMeter:
        self._segments += 1
        return super()._start_segment(rate_hz)

    def _standing(self, findings: list[Finding]) -> list[Finding]:
        """A recording's result has the worst finding and its true duration, and lists each train."""
        self._passages.take_ended()
        return findings

    def _report(self, peaks: Peaks, meter: PeakMeter, last: bool = False) -> Report:
        report = super()._report(peaks, meter, last)
        self._evaluated |= report.unknown_reason is None
        if report.unknown_reason != SETTLING:
            self._first_sensor_fault = self._first_sensor_fault or report.unknown_reason
        if report.state.is_fault:
            self._worst_fault = worst([self._worst_fault, report.state])
        return report

    def summary(self) -> Json:
        largest_peaks = np.fmax.reduce([self._limits.table * np.nan, *self._trace.values])
        axes = self._limits.by_axis(largest_peaks)
        for check in self._spring_checks:
            axes[check.axis]["natural_frequency_hz"] = (check.pooled_fit() or check).frequency_hz
        return {
            **self._state_and_reason(),
            "axes": axes,
            "limit_share": self._limits.worst(largest_peaks, self._limits.frame_rows)[0] or None,
            "passage_count": self._passages.count,
            "passages": [{"start_s": round(event.start_s, 3), **event.details} for event in self._passages.latest],
            "notes": [
                f"no natural frequency on axis {check.axis}: the housing moved too little, or only far above that "
                "frequency; or the two sensors are swapped, loose or not the same way up"
                for check in self._spring_checks
                if check.state.latest_hz is None
            ],
        }

    def _state_and_reason(self) -> Json:
        """The overall state. A gap makes it unknown, but the filters' settling at the two ends does not."""
        if self._worst_fault.is_fault:
            return {"state": self._worst_fault}
        if not self._evaluated:
            too_short = f"the evaluation needs {FILTER_LENGTHS_S[0] + 2 * WINDOW_S:g} s of samples without a gap"
            return {"state": State.UNKNOWN, "reason": self._first_sensor_fault or too_short}
        if self._segments > 1:
            return {"state": State.UNKNOWN, "reason": "the recording has gaps; its samples are within the limits"}
        return {"state": State.OK}
