"""The wheel as `analyze` runs it on a recording, with a summary at the end."""

from dataclasses import replace

from monitor.assets.base import Context
from monitor.assets.common.rolling import RollingSegment
from monitor.assets.wheel import diameter
from monitor.assets.wheel.asset import Wheel, polygon_finding
from monitor.assets.wheel.settings import WheelSettings
from monitor.model.findings import Report, State
from monitor.model.jsonable import Json

_MIN_POLYGON_M, _MIN_POLYGON_SHARE = 150.0, 0.7


class RecordedWheel(Wheel):
    """A recording that is too short to confirm a polygon shows one if the line lasts throughout."""

    def __init__(self, name: str, settings: WheelSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._evaluated_m = self._doubtful_m = 0.0
        self._last_doubt: str | None = None
        self._flat: Json | None = None
        self._polygon: Json | None = None

    def _evaluate(self, segment: RollingSegment) -> None:
        super()._evaluate(segment)
        self._evaluated_m += segment.metres
        if self._doubt:
            self._doubtful_m, self._last_doubt = self._doubtful_m + segment.metres, self._doubt
        if self._state.flat.is_confirmed:
            self._flat = dict(self._flat_finding().evidence)
        if self._state.polygon.is_confirmed:
            self._polygon = self._state.polygon.details

    def finish(self) -> list[Report]:
        reports, evidence = super().finish(), self._state.polygon
        if not self._polygon and evidence.metres >= max(_MIN_POLYGON_M, _MIN_POLYGON_SHARE * self._evaluated_m):
            self._polygon = evidence.details
            last = reports[-1] if reports else Report(0.0, 0.0)
            reports.append(replace(last, start_s=last.end_s, findings=[polygon_finding(evidence.details)]))
        return reports

    def summary(self) -> Json:
        summary: Json = {"diameter_mm": diameter.diameter_mm(self._state.fit), "flat": self._flat}
        summary |= {
            "polygon": self._polygon,
            "evaluated_m": round(self._evaluated_m),
            "notes": self.settings.warnings(),
        }
        if not self.settings.speed_channel:
            summary["notes"].append("the diameter needs the vehicle's speed, from --speed-channel")
        if self._flat or self._polygon:
            return summary | {"state": State.WARNING}
        if self._state.flat.metres:
            return summary | {"state": State.UNKNOWN, "reason": "the recording ends before a flat is confirmed"}
        if self._doubtful_m > self._evaluated_m / 2:
            return summary | {"state": State.UNKNOWN, "reason": self._last_doubt}
        return summary | ({"state": State.OK} if self._evaluated_m else {})
