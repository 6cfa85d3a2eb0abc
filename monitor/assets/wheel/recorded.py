"""The wheel as `analyze` runs it on a recording, with a summary at the end."""

from monitor.assets.base import Context
from monitor.assets.common.rolling import RollingSegment
from monitor.assets.wheel import diameter
from monitor.assets.wheel.asset import Wheel, polygon_finding
from monitor.assets.wheel.settings import WheelSettings
from monitor.model.findings import Report, State
from monitor.model.jsonable import Json

_MIN_FLAT_M, _MIN_POLYGON_M, _MIN_SHARE = 70.0, 150.0, 0.7


class RecordedWheel(Wheel):
    """A recording that is too short to confirm a fault shows one that lasts throughout."""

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
        reports, state, most_m = super().finish(), self._state, _MIN_SHARE * self._evaluated_m
        findings = []
        if not self._flat and state.flat.metres >= max(_MIN_FLAT_M, most_m):
            findings.append(self._flat_finding())
            self._flat = dict(findings[-1].evidence)
        if not self._polygon and state.polygon.metres >= max(_MIN_POLYGON_M, most_m):
            self._polygon = state.polygon.details
            findings.append(polygon_finding(self._polygon))
        end_s = reports[-1].end_s if reports else 0.0
        return [*reports, Report(end_s, end_s, findings=findings)] if findings else reports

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
