"""The fatigue asset as `analyze` runs it on a recording: the same counting, fewer reports, and a summary at the end."""

import math

from pydantic import Field, field_validator

from drivers.core.errors import InputError
from monitor.assets.base import Context
from monitor.assets.fatigue.activity import WindowActivity
from monitor.assets.fatigue.asset import Fatigue
from monitor.assets.fatigue.block_report import block_charts, block_statistics
from monitor.assets.fatigue.false_cycles import largest_cycles
from monitor.assets.fatigue.matrix import Cycles
from monitor.assets.fatigue.service import UNBOUNDED_REASON, FineHistogram, life_in_repeats
from monitor.assets.fatigue.settings import FatigueSettings
from monitor.assets.health.monitor import SensorHealth
from monitor.mechanics.load_block import LoadBlock
from monitor.mechanics.service_life import running_s_per_year
from monitor.model.charts import Chart
from monitor.model.findings import Report, State
from monitor.model.jsonable import Json

# A report costs as much as counting 50,000 samples, so a window grows from 1 s to this share of the elapsed time.
_WINDOW_SHARE = 0.05
_CHECKS_PER_WINDOW = 5  # of the sensor, once that is less than one in 10 s
_MAX_RESIDUE = 1 << 20  # the residue is not stored, so it may be far longer than on a station


class RecordedSettings(FatigueSettings):
    offset: float = 0.0
    """Subtracted from the file's values."""
    scale: float = 1.0
    """Multiplies the values after the offset is subtracted."""
    # The life alerts are off, because the load in a recording need not continue.
    life_warning_h: float = Field(default=0.0, ge=0)
    life_alarm_h: float = Field(default=0.0, ge=0)
    min_running_h: float = Field(default=0.0, ge=0)

    @field_validator("scale")
    @classmethod
    def _check_scale(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 would erase the signal; leave it out for 1")
        return scale


def damage_summary(asset: Fatigue) -> Json:
    """The keys of an `analyze` result that describe a gauge's cycles and damage."""
    largest = largest_cycles(asset.counter)
    return {
        "cycles": asset.counter.cycles,
        "damage": asset.counter.damage,
        "max_amplitude_mpa": largest[0]["amplitude_mpa"] if largest else 0.0,
        "curve": asset.settings.curve.describe(),
        "left_out_samples": asset.left_out.total,
        "spike_samples": asset.left_out.spikes,
        "largest_cycles": largest,
    }


class RecordedFatigue(Fatigue):
    """Also keeps the duration of the valid samples, and the fine histogram that a service life needs."""

    settings_type = RecordedSettings

    def __init__(self, name: str, settings: RecordedSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._gauge.zero = settings.offset
        self._gauge.mpa_per_unit *= settings.scale
        self.counter.max_residue = _MAX_RESIDUE
        SensorHealth.shared(context).pause_share = _WINDOW_SHARE / _CHECKS_PER_WINDOW
        self._frames = self._valid_frames = 0
        self._histogram = FineHistogram()
        if settings.daily_run_km:
            self.counter.on_close = self._histogram.add

    @property
    def valid_s(self) -> float:
        return self._valid_frames / self._rate_hz

    def equivalent_cycles(self) -> Cycles:
        """All cycles, converted to zero mean. The closed ones are kept only if `daily_run_km` is set."""
        return self._histogram.cycles().joined(self.settings.curve.at_zero_mean(self.counter.open_cycles()))

    def _evaluate(self, window: WindowActivity) -> Report:
        self._frames += window.frames
        self._valid_frames += window.valid
        self._window_s = max(int(self._frames / self._rate_hz * _WINDOW_SHARE), 1)
        return super()._evaluate(window)

    def summary(self) -> Json:
        if self.left_out.implausible > self._valid_frames:
            raise InputError(f"{self._gauge.fault(self.left_out, stuck=False)}")
        summary, notes = damage_summary(self), []
        if len(self.counter.residue) < 2:
            fault = self._gauge.fault(self.left_out, stuck=self._valid_frames > 1)
            summary |= {"state": State.UNKNOWN, "reason": fault or "one sample is too few to count cycles"}
        if self.settings.daily_run_km and self.settings.mean_speed_kmh:
            summary |= self._service_life(self.settings.daily_run_km, self.settings.mean_speed_kmh)
            km = self.valid_s / 3600 * self.settings.mean_speed_kmh
            notes.append(
                f"the recording covers only {self.valid_s:.0f} s, about {km:.3g} km; the service life assumes that all"
                " running is like it, and knows nothing of other lines, loads or seasons"
            )
        if spikes := self.left_out.spikes:
            notes.append(
                f"{spikes} sample{'s' * (spikes > 1)} left out as electrical spikes; --keep-spikes counts them"
            )
        block = self._load_block()
        return summary | {"amplitudes": block_statistics(block) if block else None, "notes": notes}

    def _service_life(self, daily_run_km: float, mean_speed_kmh: float) -> Json:
        scatter = self.settings.amplitude_scatter
        result: Json = {"mean_speed_kmh": mean_speed_kmh, "amplitude_scatter": scatter}
        life = life_in_repeats(self.equivalent_cycles(), self.settings.curve, scatter)
        if math.isinf(life.p05):
            return result | {"service_life_years": None, "service_life_reason": UNBOUNDED_REASON}
        years = life.times(self.valid_s / running_s_per_year(daily_run_km, mean_speed_kmh))
        return result | {"service_life_years": years}

    def _load_block(self) -> LoadBlock | None:
        amplitudes, _, counts = self.counter.spectrum()
        return LoadBlock.from_cycles(amplitudes, counts) if len(counts) else None

    def charts(self) -> list[Chart]:
        block = self._load_block()
        return [*super().charts(), *(block_charts(block) if block else [])]
