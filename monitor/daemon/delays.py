"""On and off delays with hysteresis, so that one passing train makes one alert."""

from monitor.daemon.state import DelayState
from monitor.model.findings import Finding, State

# A sum of window lengths can fall short of an equal delay by a rounding error.
_TOLERANCE_S = 1e-6


class Delay(DelayState):
    """Times one condition's findings in sample time. Time with an `unknown` finding is not counted."""

    def take(self, finding: Finding, start_s: float, end_s: float, hysteresis: float) -> None:
        state = finding.state
        if state is State.UNKNOWN:
            self.until_s = None
            return
        step_s = max(0.0, end_s - (start_s if self.until_s is None else self.until_s))
        shown = {
            "fault": state.is_fault,
            "alarm": state is State.ALARM,
            "calmer": state is not State.ALARM,
            "healthy": state is State.OK and not finding.limit_ratio > 1 - hysteresis,
        }
        self.streaks_s = {
            name: self.streaks_s[name] + step_s if name in self.streaks_s else end_s - start_s
            for name, now in shown.items()
            if now
        }
        self.until_s = end_s

    def severity(self, current: State, on_s: float, off_s: float) -> State:
        """The alert's next severity, given its `current` one. `ok` means no alert."""
        if self._lasted("alarm", on_s):
            return State.ALARM
        if current is State.OK:
            return State.WARNING if self._lasted("fault", on_s) else State.OK
        if self._lasted("healthy", off_s):
            return State.OK
        # An alarm whose findings are healthy clears directly, without a step to warning.
        if self._lasted("calmer", off_s) and "healthy" not in self.streaks_s:
            return State.WARNING
        return current

    def _lasted(self, streak: str, delay_s: float) -> bool:
        return streak in self.streaks_s and self.streaks_s[streak] >= delay_s - _TOLERANCE_S
