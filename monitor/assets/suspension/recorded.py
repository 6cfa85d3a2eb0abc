"""The suspension as `analyze` runs it on a recording, with a summary at the end."""

from monitor.assets.base import Context
from monitor.assets.fatigue.recorded import damage_summary
from monitor.assets.suspension.asset import Suspension
from monitor.assets.suspension.bounce import Bounce
from monitor.assets.suspension.declarations import DYNAMIC_SHARE, SHEAR_STRESS, TORQUE, WHEEL_LOAD
from monitor.assets.suspension.settings import SuspensionSettings
from monitor.model.findings import Report, State, worst
from monitor.model.jsonable import Json


class RecordedSuspension(Suspension):
    """Also keeps the worst state, the highest peak loads and the last wheel load."""

    def __init__(self, name: str, settings: SuspensionSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._worst = State.OK
        self._had_sensor_fault = False
        self._figures: Json = {quantity.name: None for quantity in (SHEAR_STRESS, TORQUE, WHEEL_LOAD, DYNAMIC_SHARE)}

    def _report(self) -> list[Report]:
        for reading in (reading for report in self._bar_reports for reading in report.readings):
            name, value = reading.quantity.name, reading.value
            if name in self._figures and value is not None:
                is_peak = reading.quantity.nature == "peak"
                self._figures[name] = max(value, self._figures[name] or 0) if is_peak else value
        reports = super()._report()
        self._worst = worst([self._worst, *(report.state for report in reports if report.state.is_fault)])
        return reports

    def _bounce_report(self, bounce: Bounce) -> Report:
        report = super()._bounce_report(bounce)
        self._had_sensor_fault |= any(f.condition.is_sensor_fault and f.state.is_fault for f in report.findings)
        return report

    def summary(self) -> Json:
        summary: Json = {}
        if self._bounce:
            fit = self._last[0] if self._last else None
            summary = {
                "natural_frequency_hz": fit and fit.frequency_hz,
                "damping_ratio": fit and fit.damping_ratio,
                "damping_standard_error": fit and fit.damping_error,
            }
            # A stop, or the time before the first estimate, must not make the whole recording unknown.
            if fit or self._worst.is_fault:
                summary["state"] = self._worst
            elif self._bounce.pooled or not self._had_sensor_fault:
                summary["reason"] = self._bounce.unknown_reason
        if self._fatigue:
            unloaded = self._figures[SHEAR_STRESS.name] is not None and self._figures[WHEEL_LOAD.name] is None
            note = "the gauge shows no static load, so the wheel load and the dynamic share are unknown; check its zero"
            summary |= damage_summary(self._fatigue) | self._figures | {"notes": [note] if unloaded else []}
        return summary | {"basis": "confirmed in simulation only"}
