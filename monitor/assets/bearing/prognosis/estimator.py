"""A bearing's remaining life, from the rise of its vibration over its own baseline, or the growth of a defect's lines.

`observe` takes 0.1 s to a few seconds of acceleration, measured with a turning shaft and a working sensor.
`running_s` is the running time that the samples represent: the time since the last call, or between snapshots.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace

from drivers.core.block import Samples
from monitor.assets.base import Change
from monitor.assets.bearing.declarations import REPLACE_NOW
from monitor.assets.bearing.prognosis.baseline import OperatingPoint, Rise, VibrationBaseline, band_levels
from monitor.assets.bearing.prognosis.growth import MIN_RISE, DefectGrowth, Growth
from monitor.assets.bearing.prognosis.settings import LifeSettings
from monitor.assets.bearing.prognosis.trend import Trend
from monitor.assets.bearing.running import History, RunningTime
from monitor.assets.bearing.state import AMPLITUDE_EXPONENT, LifeState, PrognosisState
from monitor.assets.common.sensor import SENSOR_KEYS
from monitor.model.charts import Chart, Mark, Series
from monitor.model.findings import Condition, Finding, State
from monitor.model.life import Life, RemainingLife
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
    alarm_advice=REPLACE_NOW,
    follows_life=True,
)
CONDITIONS = (DEGRADATION,)

_ALARM_RATIO = 3.0
_MIN_RISE = -math.log(4)
_BASIS = "the rise of vibration over this bearing's baseline, scaled by seven runs to failure on test rigs"
_GROWTH_BASIS = "the growth of the defect's lines at like speed, scaled by seven runs to failure on test rigs"


class Prognosis:
    def __init__(self, settings: LifeSettings, metres_per_turn: float | None = None) -> None:
        self._settings = settings
        self._metres_per_turn = metres_per_turn
        self._running = RunningTime()
        self._reset()

    def _reset(self) -> None:
        self._baseline = VibrationBaseline({})
        self.trend = Trend()
        self._history, self._defect = History(), DefectGrowth()
        self._growth: Growth | None = None
        self._has_defect = False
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
        self._has_defect = has_defect
        if seconds := self._running.advance(running_s, shaft_hz):
            self._unknown_reason = self._measure(
                samples, rate_hz, OperatingPoint(shaft_hz, load_n), seconds, has_defect
            )
        return self.results()

    def observe_wheel(self, shaft_hz: float, running_s: float, has_defect: bool) -> tuple[list[Reading], list[Finding]]:
        """On a wheel the track sets the band levels, so only a defect's lines are followed."""
        self._running.advance(running_s, shaft_hz)
        self.trend, self._unknown_reason = Trend(judged_s=self._running.seconds), None
        self._has_defect = has_defect
        return self.results()

    def observe_defect(self, amplitude_m_s2: float, shaft_hz: float, load_n: float | None, ahead_s: float) -> None:
        """Add one diagnosis of the defect's lines, made `ahead_s` after the last call of `observe`."""
        amplitude = amplitude_m_s2 / shaft_hz**AMPLITUDE_EXPONENT
        self._defect.add(self._running.seconds + ahead_s, amplitude, OperatingPoint(shaft_hz, load_n).name)
        self._growth = self._defect.steady()

    def forget_defect(self) -> None:
        if self._defect.points:
            self._defect, self._growth = DefectGrowth(), None

    def _damage(self, has_defect: bool) -> tuple[float, float, Life, str] | None:
        """The onset, the ratio, the seconds left and their basis. The level comes first: the rigs' runs measure it."""
        if self.trend.onset_s is not None:
            return self.trend.onset_s, math.exp(self.trend.rise), self.trend.remaining_s, _BASIS
        if has_defect and self._growth and not self._learning:
            left_s = self._defect.remaining_s(self._growth)
            return self._growth.since_s, math.exp(self._defect.rise), left_s, _GROWTH_BASIS
        return None

    def results(self) -> tuple[list[Reading], list[Finding]]:
        ratio = None if self._unknown_reason or not self.trend.judged_s else math.exp(self.trend.rise)
        limit = math.exp(self.trend.threshold)
        if (damage := self._damage(self._has_defect)) and self.trend.onset_s is None:
            ratio, limit = damage[1], math.exp(MIN_RISE)
        elif not self.trend.stretches and self.trend.judged_s:
            limit = math.exp(MIN_RISE)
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
        if ratio is None:
            return Finding(DEGRADATION, State.UNKNOWN, self._unknown_reason or "")
        if (damage := self._damage(self._has_defect)) is None:
            return Finding(DEGRADATION, State.OK, "", ratio, limit, "×", max(0.0, (ratio - 1) / (limit - 1)))
        onset_s, life = damage[0], damage[2].times(1 / 3600)
        subject = "vibration" if damage[3] == _BASIS else "the defect's amplitude"
        message = (
            f"{subject} is {ratio:.1f} times this bearing's baseline at like speed, and has been raised for"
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
        damage = self._damage(has_defect)
        details = {"running_h": self._running.seconds / 3600, "onset_h": damage[0] / 3600 if damage else None}
        if damage:
            remaining_life = self._running.remaining_life(damage[2], self._metres_per_turn, damage[3], "trend")
            return replace(remaining_life, details=details)
        if has_defect:
            reason = "a defect has been found, but a life needs its vibration to grow steadily"
            return RemainingLife(reason=reason, details=details)
        if self._learning or not self.trend.judged_s:
            return RemainingLife(reason=self._unknown_reason or "the baseline is still being learned", details=details)
        return RemainingLife(reason="no degradation is seen since monitoring began", details=details)

    def charts(self) -> list[Chart]:
        return [*self._level_charts(), *self._growth_charts()]

    def _growth_charts(self) -> list[Chart]:
        if len(points := self._defect.points) < 2 or not self._has_defect:
            return []
        series = [Series("at like speed", [each[0] / 3600 for each in points], [math.exp(each[1]) for each in points])]
        marks = [Mark("steady growth", "x", self._growth.since_s / 3600)] if self._growth else []
        return [Chart("Amplitude of the defect's lines", "running time, h", "times the first", series, marks)]

    def _level_charts(self) -> list[Chart]:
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
        return PrognosisState(
            life=life, life_baseline=self._baseline.classes, life_history=self._history.rows, growth=self._defect
        )

    def set_state(self, state: PrognosisState) -> None:
        self._running = RunningTime(**dict(state.life.running))
        self.trend = Trend(**dict(state.life.trend))
        self._baseline = VibrationBaseline(state.life_baseline)
        self._history, self._defect = History(state.life_history), DefectGrowth(**state.growth.model_dump())
        self._growth = self._defect.steady()
        self._unknown_reason = None

    def adapt(self, changes: Sequence[Change]) -> str | None:
        keys = [change.key for change in changes if change.key in SENSOR_KEYS]
        if not keys:
            return None
        self._reset()
        return f"{', '.join(keys)} changed, so the baseline for the remaining life is learned again"


def _hours(hours: float) -> str:
    return f"{hours:,.0f}" if hours >= 10 else f"{hours:.2g}"
