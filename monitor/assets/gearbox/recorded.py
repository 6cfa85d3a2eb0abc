"""The gearbox as `analyze` runs it on a recording, with a summary at the end."""

from monitor.assets.base import Context
from monitor.assets.gearbox.asset import Gearbox
from monitor.assets.gearbox.charts import charts
from monitor.assets.gearbox.classifier import GearAssessment
from monitor.assets.gearbox.declarations import GEARS
from monitor.assets.gearbox.segment import GearSegment
from monitor.assets.gearbox.settings import GearboxSettings
from monitor.model.charts import Chart
from monitor.model.findings import Report, State
from monitor.model.jsonable import Json


class RecordedGearbox(Gearbox):
    """Also keeps the worst assessment and the mean mesh frequency."""

    def __init__(self, name: str, settings: GearboxSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._worst: GearAssessment | None = None
        self._assessed_s = self._running_s = self._teeth_passed = 0.0
        self._true_over_stated = 1.0
        self._unknown_reason: str | None = None

    def _close_window(self, last: bool) -> Report:
        report = super()._close_window(last)
        self._unknown_reason = self._unknown_reason or self._interruption
        return report

    def _assess(self, segment: GearSegment) -> GearAssessment | str | None:
        result = super()._assess(segment)
        if isinstance(result, str):
            self._unknown_reason = result
            return result
        if result:
            self._worst = max(self._worst or result, result, key=lambda each: (each.state.rank, max(each.indexes)))
            self._assessed_s += result.measurement.duration_s
            self._true_over_stated = result.measurement.mesh_hz * segment.duration_s / segment.teeth_passed
        self._running_s += segment.duration_s
        self._teeth_passed += segment.teeth_passed * self._true_over_stated
        return result

    def charts(self) -> list[Chart]:
        return charts(self._worst.measurement) if self._worst else []

    def summary(self) -> Json:
        """The rates are means over the running; the other figures are those of the worst segment."""
        if self._worst is None:
            return {"state": State.UNKNOWN, "reason": self._unknown_reason, "defect": None, "mesh_hz": None}
        found, mesh_hz = self._worst.measurement, self._teeth_passed / self._running_s
        gears = {
            gear: {
                "speed_rpm": 60 * mesh_hz / self._teeth[place],
                "tooth_index": self._worst.indexes[place],
                "fm4": found.fm4[place],
                "sidebands_m_s2": found.sidebands_m_s2[place],
            }
            for place, gear in enumerate(GEARS)
        }
        return {
            "state": self._worst.state,
            "defect": self._worst.defect,
            "judged_s": self._assessed_s,
            "mesh_hz": mesh_hz,
            "mesh_m_s2": found.mesh_m_s2,
            "harmonics_m_s2": found.harmonics_m_s2,
            "hunting_hz": mesh_hz / self._teeth.hunting_period,
            "hunting_ratio": found.hunting_ratio,
            **gears,
            "notes": [
                *([f"part of the recording was not assessed: {self._unknown_reason}"] if self._unknown_reason else []),
                "gear diagnosis is confirmed in simulation only",
            ],
        }
