"""A bearing's remaining life, from the rise of its vibration over its own baseline.

`observe` takes 0.1 s to a few seconds of acceleration, measured with a turning shaft and a working sensor.
`running_s` is the running time that the samples represent: the time since the last call, or between snapshots.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
from pydantic import Field

from drivers.core.block import Samples
from drivers.core.settings import Settings
from monitor.assets.base import Change
from monitor.assets.bearing.prognosis.baseline import OperatingPoint, Rise, VibrationBaseline, band_levels
from monitor.assets.bearing.prognosis.trend import Trend
from monitor.assets.bearing.running import SENSOR_KEYS, History, RunningTime
from monitor.assets.bearing.state import LifeState, PrognosisState
from monitor.model.charts import Chart, Mark, Series
from monitor.model.findings import Condition, Finding, State
from monitor.model.life import RemainingLife
from monitor.model.readings import Quantity, Reading

LEVEL_RATIO = Quantity(
    "baseline_ratio", "×", "Vibration over this bearing's own baseline at like speed.", "bearing_baseline_ratio"
)
RUNNING = Quantity(
    "running_h", "h", "How long the bearing has been seen to run.", "bearing_running_seconds_total", 3600, "counter"
)
QUANTITIES = (LEVEL_RATIO, RUNNING)

DEGRADATION = Condition(
    "degradation",
    "Plan to replace the bearing within the cautious end of its remaining life. Rule out the wheel and the sensor's"
    " mounting first.",
    on_delay_s=60.0,
    off_delay_s=60.0,
)
CONDITIONS = (DEGRADATION,)

_ALARM_RATIO = 3.0
_MIN_RISE = -math.log(4)
_BASIS = "the rise of vibration over this bearing's baseline, scaled by seven runs to failure on test rigs"


class LifeSettings(Settings):
    learning_h: float = Field(default=0.0, ge=0)
    """No onset of damage is declared in this many first hours of running. On a vehicle, let it span the usual routes,
    empty and laden."""


class Prognosis:
    def __init__(self, settings: LifeSettings, metres_per_turn: float | None = None) -> None:
        self._settings = settings
        self._metres_per_turn = metres_per_turn
        self._running = RunningTime()
        self._reset()

    def _reset(self) -> None:
        self._baseline = VibrationBaseline({})
        self.trend = Trend()
        self._history = History()
        self._unknown_reason: str | None = None

    def observe(
        self,
        samples: Samples,
        rate_hz: float,
        shaft_hz: float,
        running_s: float,
        load_n: float | None = None,
        has_defect: bool = False,
    ) -> tuple[list[Reading], list[Finding]]:
        """Follow the band levels. With `has_defect` the baseline learns only what it lacks."""
        if seconds := self._running.advance(running_s, shaft_hz):
            self._unknown_reason = self._measure(
                samples, rate_hz, OperatingPoint(shaft_hz, load_n), seconds, has_defect
            )
        return self._results()

    def observe_defect(
        self, amplitude: float | None, shaft_hz: float, running_s: float, load_n: float | None = None
    ) -> tuple[list[Reading], list[Finding]]:
        """On a wheel the track sets the levels, so follow the amplitude of the defect's lines, if there is a defect."""
        if seconds := self._running.advance(running_s, shaft_hz):
            rise: Rise | None = Rise(0.0, 0.0)
            if amplitude:
                point, levels = OperatingPoint(shaft_hz, load_n, "defect/"), np.log([amplitude])
                if (rise := self._baseline.rise(levels, point)) is None:
                    self._baseline.learn(levels - max(self.trend.rise, 0.0), point, seconds)
            self._unknown_reason = None if rise else "the defect's amplitude at this speed is being learned"
            if rise:
                self._add(Rise(rise.level, 0.0), seconds)
        return self._results()

    def _results(self) -> tuple[list[Reading], list[Finding]]:
        ratio = None if self._unknown_reason or not self.trend.judged_s else math.exp(self.trend.rise)
        limit = math.exp(self.trend.threshold)
        return [Reading(LEVEL_RATIO, ratio, limit=limit), *self.totals()], [self._finding(ratio, limit)]

    def _measure(
        self, samples: Samples, rate_hz: float, point: OperatingPoint, seconds: float, has_defect: bool
    ) -> str | None:
        """Update the baseline and the trend. Returns the reason if these samples cannot be used."""
        levels = band_levels(samples, rate_hz, point.shaft_hz)
        if levels is None:
            return "a trend needs an unbroken signal of more than one turn, at 1000 samples a second or more"
        rise = self._baseline.rise(levels, point)
        if self.trend.onset_s is None and (rise is None or not has_defect):
            self._baseline.learn(levels, point, seconds)
        if rise is None:
            return f"no baseline has been learned yet at {point.shaft_hz * 60:.0f} rpm and this load"
        if rise.level < _MIN_RISE:
            return "the vibration is far below its baseline; is the sensor loose?"
        self._add(rise, seconds)
        return None

    def _add(self, rise: Rise, seconds: float) -> None:
        self.trend.add(rise, seconds, self._running.seconds, self._learning)
        self._history.note(self._running.seconds, math.exp(self.trend.rise))

    @property
    def _learning(self) -> bool:
        return self._running.seconds < self._settings.learning_h * 3600

    def _finding(self, ratio: float | None, limit: float) -> Finding:
        onset_s = self.trend.onset_s
        if ratio is None:
            return Finding(DEGRADATION, State.UNKNOWN, self._unknown_reason or "")
        if onset_s is None:
            return Finding(DEGRADATION, State.OK, "", ratio, limit, "×", max(0.0, (ratio - 1) / (limit - 1)))
        life = self.trend.remaining_s.times(1 / 3600)
        message = (
            f"vibration is {ratio:.1f} times this bearing's baseline at like speed, and has been raised for"
            f" {_hours((self._running.seconds - onset_s) / 3600)} h of running;"
            f" about {_hours(life.p50)} h are left ({_hours(life.p05)} to {_hours(life.p95)})"
        )
        state = State.ALARM if ratio >= max(_ALARM_RATIO, limit) else State.WARNING
        evidence = {"onset_h": onset_s / 3600, "remaining_h": asdict(life)}
        return Finding(DEGRADATION, state, message, ratio, limit, "×", evidence=evidence)

    def totals(self) -> list[Reading]:
        return [Reading(RUNNING, self._running.seconds / 3600)]

    def remaining_life(self, has_defect: bool = False) -> RemainingLife:
        """`has_defect`: a defect alert is open. A defect can be found long before the level rises."""
        onset_s = self.trend.onset_s
        details = {"running_h": self._running.seconds / 3600, "onset_h": None if onset_s is None else onset_s / 3600}
        if onset_s is not None:
            remaining_life = self._running.remaining_life(self.trend.remaining_s, self._metres_per_turn, _BASIS)
            return replace(remaining_life, details=details)
        if has_defect:
            reason = (
                "a defect has been found, but a life needs a rise of the vibration over this bearing's own baseline"
            )
            return RemainingLife(reason=reason, details=details)
        if self._learning or not self.trend.judged_s:
            return RemainingLife(reason=self._unknown_reason or "the baseline is still being learned", details=details)
        return RemainingLife(reason="no degradation is seen since monitoring began", details=details)

    def charts(self) -> list[Chart]:
        if not self._history.rows:
            return []
        hours, ratios = self._history.columns(self._running.seconds, math.exp(self.trend.rise))
        marks = [Mark("onset level", "y", math.exp(self.trend.threshold))]
        if self.trend.onset_s is not None:
            marks.append(Mark("onset", "x", self.trend.onset_s / 3600))
        series = [Series("at like speed", hours, ratios)]
        return [Chart("Vibration over the baseline", "running time, h", "times the baseline", series, marks)]

    def get_state(self) -> PrognosisState:
        life = LifeState(running=self._running, trend=self.trend)
        return PrognosisState(life=life, life_baseline=self._baseline.classes, life_history=self._history.rows)

    def set_state(self, state: PrognosisState) -> None:
        self._running = RunningTime(**dict(state.life.running))
        self.trend = Trend(**dict(state.life.trend))
        self._baseline = VibrationBaseline(state.life_baseline)
        self._history = History(state.life_history)
        self._unknown_reason = None

    def adapt(self, changes: Sequence[Change]) -> str | None:
        keys = [change.key for change in changes if change.key in SENSOR_KEYS]
        if not keys:
            return None
        self._reset()
        return f"{', '.join(keys)} changed, so the baseline for the remaining life is learned again"


def _hours(hours: float) -> str:
    return f"{hours:,.0f}" if hours >= 10 else f"{hours:.2g}"
