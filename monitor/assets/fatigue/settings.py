"""The config of a fatigue asset, and the arguments of its actions."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from drivers.core.settings import Settings
from monitor.assets.base import AssetSettings, ChannelNeed, Expectation, as_flags
from monitor.assets.fatigue.matrix import Cycles
from monitor.assets.fatigue.thresholds import THRESHOLDS
from monitor.mechanics import fatigue_curve
from monitor.mechanics.fatigue_curve import BelowLimit, Floats, NonlinearMix, SNCurve
from monitor.mechanics.strain_gauge import Bridge, strain_per_output

AMPLITUDE_SCATTER = 0.05  # an engineering estimate
GAUGE_DIMENSIONS = ("strain", "stress", "bridge output")
OWN_CURVE_KEYS = ("limit_mpa", "k_sigma", "slope", "base_cycles", "below_limit", "stated_in")

Amplitude = Annotated[float, Field(ge=0)]
Exponent = Annotated[float, Field(ge=0.75, le=1.25)]


class CurveSettings(Settings):
    """The damage model: the S-N curve, the mean-stress correction and the accumulation rule."""

    limit_mpa: float = Field(default=fatigue_curve.WELDED_STEEL_LIMIT_MPA, ge=1e-3, le=1e4)
    """The fatigue limit at `base_cycles`. The default is for welded steel at 95% survival."""
    k_sigma: float = Field(default=1.0, ge=0.1, le=100)
    """The joint's fatigue-limit reduction factor k_σ. `limit_mpa` is divided by it."""
    slope: float = Field(default=4.0, ge=1, le=20)
    """The exponent m of σ^m·N = constant."""
    base_cycles: float = Field(default=1e7, ge=1)
    """The number of cycles to failure at the limit."""
    below_limit: BelowLimit = "haibach"
    """Below the limit: no damage (`ignore`), slope 2m − 1 (`haibach`) or the same slope (`extend`)."""
    stated_in: Literal["amplitude", "range"] = "amplitude"
    """Whether `limit_mpa` is an `amplitude` or a `range` (twice the amplitude)."""
    eurocode: float | None = Field(default=None, ge=1, le=1e3)
    """An EN 1993-1-9 detail category, instead of all the curve keys above."""
    mean_stress: Literal["none", "goodman", "gerber"] = "none"
    """The mean-stress correction: `goodman` or `gerber`. It needs `strength_mpa` and a zeroed gauge."""
    strength_mpa: float | None = Field(default=None, gt=0)
    """The tensile strength, for `mean_stress`."""
    compressive_credit: bool = False
    """Let a compressive mean stress reduce the damage. Only with `goodman`."""
    nonlinear: tuple[tuple[Amplitude, Exponent], ...] = ()
    """Pairs `[amplitude_mpa, μ]` for damage (n/N)^μ. μ is 0.75 to 1.25, and interpolated. By default, Miner's rule."""

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        conflicts = [key for key in OWN_CURVE_KEYS if getattr(self, key) != type(self).model_fields[key].default]
        if self.eurocode and conflicts:
            raise ValueError(f"a eurocode category defines the whole curve; leave out {', '.join(conflicts)}")
        if self.mean_stress != "none" and self.strength_mpa is None:
            raise ValueError(f"the {self.mean_stress} correction needs strength_mpa, the tensile strength")
        if self.mean_stress == "none" and self.strength_mpa is not None:
            raise ValueError("strength_mpa has no effect without mean_stress; choose goodman or gerber")
        if self.compressive_credit and self.mean_stress != "goodman":
            raise ValueError("compressive_credit needs the goodman correction")
        if np.any(np.diff([amplitude for amplitude, _ in self.nonlinear]) <= 0):
            raise ValueError("nonlinear must be [[amplitude_mpa, μ], …], with rising amplitudes")
        return self

    def curve(self) -> SNCurve:
        if self.eurocode:
            return fatigue_curve.eurocode_curve(self.eurocode)
        limit_mpa = self.limit_mpa / self.k_sigma / (2 if self.stated_in == "range" else 1)
        return fatigue_curve.limit_curve(limit_mpa, self.slope, self.base_cycles, self.below_limit)

    def equivalent_amplitudes(self, amplitudes_mpa: Floats, means_mpa: Floats) -> Floats:
        """The amplitudes at zero mean that do the same damage, by the mean-stress correction."""
        if self.strength_mpa is None:
            return amplitudes_mpa
        if self.mean_stress == "gerber":
            return fatigue_curve.gerber(amplitudes_mpa, means_mpa, self.strength_mpa)
        return fatigue_curve.goodman(amplitudes_mpa, means_mpa, self.strength_mpa, self.compressive_credit)

    def at_zero_mean(self, cycles: Cycles) -> Cycles:
        amplitudes, means, counts = cycles
        return Cycles(self.equivalent_amplitudes(amplitudes, means), np.zeros(len(means)), counts)

    def exponents(self, amplitudes_mpa: Floats) -> Floats:
        """The exponent μ of non-linear accumulation at each amplitude."""
        levels, exponents = zip(*self.nonlinear, strict=True)
        return np.asarray(np.interp(amplitudes_mpa, levels, exponents))

    def damages(self, cycles: Cycles) -> Floats:
        """n/N of each entry."""
        return cycles.counts * self.curve().damage(self.equivalent_amplitudes(cycles.amplitudes, cycles.means))

    def miner_sum(self, cycles: Cycles) -> float:
        return float(self.damages(cycles).sum())

    def miner_sum_left(self, cycles: Cycles, damage: float) -> float:
        """The further Miner's sum of such cycles that takes a part from `damage` to failure."""
        mix = self.nonlinear_mix(cycles)
        return mix.miner_sum_left(damage) if mix else 1 - damage

    def nonlinear_mix(self, cycles: Cycles) -> NonlinearMix | None:
        """None under Miner's rule, or if the cycles do no damage."""
        if not self.nonlinear or not (damages := self.damages(cycles)).any():
            return None
        return NonlinearMix.of(damages, self.exponents(self.equivalent_amplitudes(cycles.amplitudes, cycles.means)))

    def describe(self) -> str:
        if self.eurocode:
            parts = [f"EN 1993-1-9 category {self.eurocode:g}"]
        else:
            limit = f"amplitude {self.curve().knee_mpa:.4g} MPa at {self.base_cycles:.3g} cycles"
            parts = [limit, f"slope {self.slope:g}", f"{self.below_limit} below the limit"]
        if self.strength_mpa:
            parts.append(f"{self.mean_stress.title()} correction")
        return ", ".join([*parts, "non-linear accumulation" if self.nonlinear else "Miner's rule"])


class GaugeSettings(Settings):
    """The conversion from a gauge's reading to the stress at the detail."""

    modulus_gpa: float = Field(default=210.0, ge=0.1, le=2000)
    """Young's modulus, for a channel in strain or mV/V."""
    gauge_factor: float = Field(default=2.0, ge=0.1, le=1000)
    """The gauge factor, for a channel in mV/V."""
    bridge: Bridge = "quarter"
    """For mV/V: `quarter`, `half`, `full`, or with transverse gauges (ν = 0.3) `half-poisson`, `full-poisson`."""
    concentration: float = Field(default=1.0, ge=0.01, le=100)
    """The stress concentration factor, from the gauge to the detail."""
    plausible_mpa: float = Field(default=2000.0, gt=0, le=1e6)
    """A sample whose stress at the gauge exceeds ± this value is left out and reported."""

    def mpa_per_si(self, dimension: str) -> float:
        """The stress in MPa at the detail for a reading of 1 in SI units."""
        if dimension == "stress":
            return self.concentration * 1e-6
        strain = strain_per_output(self.gauge_factor, self.bridge) if dimension == "bridge output" else 1.0
        return self.concentration * self.modulus_gpa * 1e3 * strain


class FatigueSettings(GaugeSettings, AssetSettings):
    curve: CurveSettings = CurveSettings()
    """The S-N curve of the detail. A changed curve is applied to the cycles counted so far."""
    gate_mpa: float = Field(default=0.0, ge=0)
    """A hysteresis gate: cycles with a smaller range are not counted."""
    overload_mpa: float | None = Field(default=None, gt=0)
    """A cycle of this amplitude or more is an overload. By default, the amplitude with a life of 10,000 cycles."""
    tensile_strength_mpa: float | None = Field(default=None, gt=0)
    """A stress beyond this at the gauge is an alarm. By default `curve.strength_mpa`, or else 470 MPa."""
    reject_spikes: bool = True
    """Leave out excursions of one or two samples from a signal that is otherwise smooth."""
    damage_warning: float = Field(default=0.8, gt=0)
    """Warn when this share of the life is used."""
    damage_alarm: float = Field(default=1.0, gt=0)
    """Raise an alarm when this share of the life is used."""
    life_warning_h: float = Field(default=500.0, ge=0)
    """Warn when p05 of the remaining life falls below this many running hours; 0 for never."""
    life_alarm_h: float = Field(default=50.0, ge=0)
    """The same, for an alarm."""
    min_running_h: float = Field(default=1.0, ge=0)
    """No life is given before this much running. Let it span the usual lines, empty and laden, if you can wait."""
    amplitude_scatter: float = Field(default=AMPLITUDE_SCATTER, ge=0, le=0.5)
    """The coefficient of variation of the true amplitudes about the measured ones. It widens the life's interval."""
    mean_speed_kmh: float | None = Field(default=None, gt=0)
    """The mean running speed, for a life in km where no speed is measured."""
    daily_run_km: float | None = Field(default=None, gt=0)
    """The distance run per day, for the dates. By default, they follow the share of measured time spent running."""
    channel: str
    """The gauge's channel, in strain, stress or mV/V."""
    speed_channel: str | None = None
    """The vehicle's speed, from any source. With it, damage is kept by speed class and the life is also in km."""
    running_range_mpa: float = Field(default=4.0, ge=0)
    """If the speed is unknown, a second counts as running when its stress range reaches this."""
    stuck_s: float = Field(default=5.0, gt=0)
    """The gauge is reported as stuck after this long at one value, unless the measured speed is 0."""

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.damage_warning > self.damage_alarm:
            raise ValueError(f"damage_warning ({self.damage_warning:g}) must not be above damage_alarm")
        if 0 < self.life_warning_h < self.life_alarm_h:
            raise ValueError(f"life_alarm_h ({self.life_alarm_h:g}) must not be above life_warning_h")
        return self

    @property
    def breaking_mpa(self) -> float | None:
        return self.tensile_strength_mpa or self.curve.strength_mpa or THRESHOLDS.tensile_strength_mpa

    def analyze_flags(self) -> list[str]:
        curve = self.curve
        flags = as_flags(self, (*GaugeSettings.model_fields, "gate_mpa", "tensile_strength_mpa"))
        flags += as_flags(curve, ("k_sigma", "slope", "base_cycles", "below_limit", "eurocode", "strength_mpa"))
        if "limit_mpa" in curve.model_fields_set or curve.stated_in == "range":
            flags += ["--limit-mpa", f"{curve.limit_mpa / (2 if curve.stated_in == 'range' else 1):.10g}"]
        flags += ["--mean-stress", curve.mean_stress] * (curve.mean_stress != "none")
        flags += ["--compressive-credit"] * curve.compressive_credit + ["--keep-spikes"] * (not self.reject_spikes)
        return flags + [word for point in curve.nonlinear for word in ("--nonlinear", *map(str, point))]

    def needs(self) -> list[ChannelNeed]:
        needs = [ChannelNeed("channel", self.channel, GAUGE_DIMENSIONS, expected=Expectation(min_rate_hz=50.0))]
        if self.speed_channel:
            needs.append(ChannelNeed("speed_channel", self.speed_channel, ("speed",), signal=False))
        return needs


class EarlierDamage(Settings):
    damage: float = Field(ge=0, le=10)
    """The share of life used before measuring began. It replaces any figure entered before."""
    note: str = ""
    """Where the figure comes from."""


class Strike(Settings):
    amplitude_mpa: float = Field(gt=0)
    """The false cycle's amplitude, as listed in `largest_cycles`."""
    and_larger: bool = False
    """Remove every cycle of this amplitude or more, listed or not."""
    note: str = ""
    """Why the cycle is false."""


class Zero(Settings):
    stress_mpa: float = Field(default=0.0, ge=-2000, le=2000)
    """The known present stress at the detail."""
    note: str = ""
    """The state of the vehicle."""
