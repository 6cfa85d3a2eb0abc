"""The fatigue asset on a recording: the same counting, judged less often and summed up at the end."""

import math

from pydantic import Field, field_validator

from drivers.core.errors import InputError
from monitor.assets.base import Context
from monitor.assets.fatigue.activity import Seen
from monitor.assets.fatigue.asset import Fatigue
from monitor.assets.fatigue.charts import block_charts
from monitor.assets.fatigue.matrix import Cycles
from monitor.assets.fatigue.service import FineClasses, life_in_repeats
from monitor.assets.fatigue.settings import FatigueSettings
from monitor.assets.fatigue.statistics import block_statistics
from monitor.assets.fatigue.strike import largest_cycles
from monitor.mechanics.load_block import LoadBlock
from monitor.mechanics.service_life import running_s_a_year
from monitor.model.charts import Chart
from monitor.model.findings import Report, State
from monitor.model.jsonable import Json

# Judging costs as much as counting 50,000 samples. A window is a second, or this share of the time before it.
_WINDOW_SHARE = 0.05
# No residue is saved here, so it may grow far beyond a station's.
_DEEPEST_RESIDUE = 1 << 20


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


def damage_summary(asset: Fatigue) -> Json:
    counter = asset.account.counter
    return {
        "cycles": counter.cycles,
        "damage": counter.damage,
        "max_amplitude_mpa": counter.greatest_mpa,
        "curve": asset.settings.curve.describe(),
        "left_out_samples": asset.left_out.total,
        "largest_cycles": largest_cycles(counter),
    }


class RecordedFatigue(Fatigue):
    settings_type = RecordedSettings

    def __init__(self, name: str, settings: RecordedSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._gauge.zero = settings.offset
        self._gauge.mpa_per_unit *= settings.scale
        self.account.counter.deepest = _DEEPEST_RESIDUE
        self._judged = self._believed = 0
        self._fine = FineClasses()
        if settings.daily_run_km:
            self.account.counter.on_close = self._fine.add

    @property
    def believed_s(self) -> float:
        """The time for which there are stresses."""
        return self._believed / self._rate_hz

    def corrected_cycles(self) -> Cycles:
        """Every cycle as its equal about a mean of zero. Kept only for a service life, so with `daily_run_km`."""
        counter = self.account.counter
        return self._fine.cycles().joined(counter.rules.about_zero(counter.open_cycles()))

    def _judge(self, seen: Seen) -> Report:
        self._judged += seen.frames
        self._believed += seen.believed
        self._window_s = max(int(self._judged / self._rate_hz * _WINDOW_SHARE), 1)
        return super()._judge(seen)

    def summary(self) -> Json:
        if self.left_out.implausible > self._believed:
            raise InputError(f"{self._gauge.fault(self.left_out, stuck=False)}")
        summary = damage_summary(self)
        if len(self.account.counter.residue) < 2:
            reason = self._gauge.fault(self.left_out, stuck=self._believed > 1)
            summary |= {"state": State.UNKNOWN, "reason": reason or "one sample is too few to judge"}
        if self.settings.daily_run_km and self.settings.mean_speed_kmh:
            summary |= self._service_life(self.settings.daily_run_km, self.settings.mean_speed_kmh)
        block = self._block()
        return summary | {"amplitudes": block_statistics(block) if block else None}

    def _service_life(self, daily_run_km: float, mean_speed_kmh: float) -> Json:
        scatter = self.settings.amplitude_scatter
        result: Json = {"mean_speed_kmh": mean_speed_kmh, "amplitude_scatter": scatter}
        life = life_in_repeats(self.corrected_cycles(), self.settings.curve, scatter)
        if math.isinf(life.p05):
            reason = "no cycle does damage on this curve, so the service life is unbounded"
            return result | {"service_life_years": None, "service_life_reason": reason}
        years = life.times(self.believed_s / running_s_a_year(daily_run_km, mean_speed_kmh))
        return result | {"service_life_years": years}

    def _block(self) -> LoadBlock | None:
        amplitudes, _, counts = self.account.counter.spectrum()
        return LoadBlock.classed(amplitudes, counts) if len(counts) else None

    def charts(self) -> list[Chart]:
        block = self._block()
        return [*super().charts(), *(block_charts(block) if block else [])]
