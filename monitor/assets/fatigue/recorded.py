"""The fatigue asset on a recording: the same counting, judged less often and summed up at the end."""

import math

from pydantic import Field, field_validator

from drivers.errors import InputError
from monitor.assets.base import Context
from monitor.assets.fatigue.asset import Fatigue
from monitor.assets.fatigue.charts import block_charts
from monitor.assets.fatigue.service import repeats_borne
from monitor.assets.fatigue.settings import FatigueSettings
from monitor.assets.fatigue.statistics import block_statistics
from monitor.charts import Chart
from monitor.mechanics.load_block import LoadBlock
from monitor.mechanics.service_life import running_s_a_year
from monitor.readings import Json, Life, State

# Judging costs as much as counting 100,000 samples. A window is a second, or this share of the time before it.
_WINDOW_SHARE = 0.02


class RecordedSettings(FatigueSettings):
    offset: float = 0.0
    """Subtracted from the file's values."""
    scale: float = 1.0
    """Multiplies what is left."""
    # A recording does not say that its load goes on hour after hour.
    life_warning_h: float = Field(default=0.0, ge=0)
    life_alarm_h: float = Field(default=0.0, ge=0)

    @field_validator("scale")
    @classmethod
    def _keeps_the_signal(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 would erase the signal; leave it out for 1")
        return scale


class RecordedFatigue(Fatigue):
    settings_type = RecordedSettings

    def __init__(self, name: str, settings: RecordedSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._gauge.zero = settings.offset
        self._gauge.mpa_per_unit *= settings.scale

    @property
    def believed_s(self) -> float:
        """The time for which there are stresses."""
        return self._believed / self._rate_hz

    def _window_s(self) -> int:
        return max(int(self.account.usage.measured_s * _WINDOW_SHARE), 1)

    def summary(self) -> Json:
        if self._left_out.implausible > self._believed:
            raise InputError(f"{self._gauge.fault(self._left_out, stuck=False)}")
        summary = super().summary()
        if len(self.account.counter.residue) < 2:
            reason = self._gauge.fault(self._left_out, stuck=self._believed > 1)
            summary |= {"state": State.UNKNOWN, "reason": reason or "one sample is too few to judge"}
        if self.settings.daily_run_km and self.settings.mean_speed_kmh:
            summary |= self._service_life(self.settings.daily_run_km, self.settings.mean_speed_kmh)
        block = self._block()
        return summary | {"amplitudes": block_statistics(block) if block else None}

    def _service_life(self, daily_run_km: float, mean_speed_kmh: float) -> Json:
        counter, scatter = self.account.counter, self.settings.amplitude_scatter
        result: Json = {"mean_speed_kmh": mean_speed_kmh, "amplitude_scatter": scatter}
        spectrum = counter.spectrum()
        life = Life(*(repeats_borne(spectrum, counter.rules, scatter, p) for p in (0.95, 0.5, 0.05)))
        if math.isinf(life.p05):
            reason = "no cycle does damage on this curve, so the service life is unbounded"
            return result | {"service_life_years": None, "service_life_reason": reason}
        # The classes give the ratios of the bounds. The nominal life comes from the exact amplitudes.
        classed = float(counter.rules.shares(spectrum).sum())
        exact = classed / counter.miner_sum if classed and counter.miner_sum else 1.0
        years = life.times(exact * self.believed_s / running_s_a_year(daily_run_km, mean_speed_kmh))
        return result | {"service_life_years": years}

    def _block(self) -> LoadBlock | None:
        amplitudes, _, counts = self.account.counter.spectrum()
        return LoadBlock.classed(amplitudes, counts) if len(counts) else None

    def charts(self) -> list[Chart]:
        block = self._block()
        return [*super().charts(), *(block_charts(block) if block else [])]
