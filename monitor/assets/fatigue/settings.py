"""The config of a fatigue asset, and the arguments of its actions."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from drivers.core.settings import Settings
from monitor.assets.base import AssetSettings, ChannelNeed
from monitor.assets.fatigue.matrix import Cycles
from monitor.mechanics import fatigue_curve
from monitor.mechanics.fatigue_curve import BelowLimit, Curve, Floats, MixedLevels
from monitor.mechanics.strain_gauge import Bridge, strain_per_output

AMPLITUDE_SCATTER = 0.05
GAUGE_DIMENSIONS = ("strain", "stress", "bridge output")
OWN_CURVE_KEYS = ("limit_mpa", "k_sigma", "slope", "base_cycles", "below_limit", "stated_in")

Amplitude = Annotated[float, Field(ge=0)]
Exponent = Annotated[float, Field(ge=0.75, le=1.25)]


class CurveSettings(Settings):
    """How cycles become damage."""

    limit_mpa: float = Field(default=fatigue_curve.WELDED_STEEL_LIMIT_MPA, ge=1e-3, le=1e4)
    """The fatigue limit, at `base_cycles`."""
    k_sigma: float = Field(default=1.0, ge=0.1, le=100)
    """The joint's fatigue-limit reduction factor k_σ, which divides `limit_mpa`."""
    slope: float = Field(default=4.0, ge=1, le=20)
    """The exponent m of σ^m·N = constant."""
    base_cycles: float = Field(default=1e7, ge=1)
    """The number of cycles borne at the limit."""
    below_limit: BelowLimit = "haibach"
    """Below the limit: no damage (`ignore`), slope 2m − 1 (`haibach`) or the same slope (`extend`)."""
    stated_in: Literal["amplitude", "range"] = "amplitude"
    """Whether `limit_mpa` is an amplitude, or a range, which is twice that."""
    eurocode: float | None = Field(default=None, ge=1, le=1e3)
    """An EN 1993-1-9 detail category, in place of all the keys above."""
    mean_stress: Literal["none", "goodman", "gerber"] = "none"
    """The correction for a cycle's mean stress. It needs `strength_mpa` and a zeroed gauge."""
    strength_mpa: float | None = Field(default=None, gt=0)
    """The tensile strength, for `mean_stress`."""
    compressive_credit: bool = False
    """Let a compressive mean lessen the damage, with `goodman`."""
    nonlinear: tuple[tuple[Amplitude, Exponent], ...] = ()
    """Pairs of amplitude in MPa and exponent μ, for damage (n/N)^μ; μ is interpolated. Left out, Miner's rule holds."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        own = [key for key in OWN_CURVE_KEYS if getattr(self, key) != type(self).model_fields[key].default]
        if self.eurocode and own:
            raise ValueError(f"a eurocode category is a whole curve; leave out {', '.join(own)}")
        if self.mean_stress != "none" and self.strength_mpa is None:
            raise ValueError(f"the {self.mean_stress} correction needs strength_mpa, the tensile strength")
        if self.mean_stress == "none" and self.strength_mpa is not None:
            raise ValueError("strength_mpa does nothing without mean_stress; choose goodman or gerber")
        if self.compressive_credit and self.mean_stress != "goodman":
            raise ValueError("compressive_credit goes with the goodman correction only")
        if np.any(np.diff([amplitude for amplitude, _ in self.nonlinear]) <= 0):
            raise ValueError("nonlinear is [[amplitude_mpa, μ], …], with the amplitudes rising")
        return self

    def curve(self) -> Curve:
        if self.eurocode:
            return fatigue_curve.eurocode_curve(self.eurocode)
        limit_mpa = self.limit_mpa / self.k_sigma / (2 if self.stated_in == "range" else 1)
        return fatigue_curve.limit_curve(limit_mpa, self.slope, self.base_cycles, self.below_limit)

    def corrected(self, amplitudes_mpa: Floats, means_mpa: Floats) -> Floats:
        """The amplitudes to look up on the curve."""
        if self.strength_mpa is None:
            return amplitudes_mpa
        if self.mean_stress == "gerber":
            return fatigue_curve.gerber(amplitudes_mpa, means_mpa, self.strength_mpa)
        return fatigue_curve.goodman(amplitudes_mpa, means_mpa, self.strength_mpa, self.compressive_credit)

    def about_zero(self, cycles: Cycles) -> Cycles:
        """The cycles about a mean of zero that are as harmful."""
        return Cycles(self.corrected(cycles.amplitudes, cycles.means), np.zeros(len(cycles.means)), cycles.counts)

    def exponents(self, amplitudes_mpa: Floats) -> Floats:
        """μ of non-linear accumulation at each amplitude."""
        levels, exponents = zip(*self.nonlinear, strict=True)
        return np.asarray(np.interp(amplitudes_mpa, levels, exponents))

    def shares(self, cycles: Cycles) -> Floats:
        """n/N of each of these."""
        return cycles.counts * self.curve().damage(self.corrected(cycles.amplitudes, cycles.means))

    def levels(self, cycles: Cycles) -> MixedLevels | None:
        """The mix of exponents, if damage is non-linear and these cycles do any."""
        if not self.nonlinear or not (shares := self.shares(cycles)).any():
            return None
        return MixedLevels.of(shares, self.exponents(self.corrected(cycles.amplitudes, cycles.means)))

    def describe(self) -> str:
        if self.eurocode:
            parts = [f"EN 1993-1-9 category {self.eurocode:g}"]
        else:
            limit = f"amplitude {self.curve().knee_mpa:.4g} MPa at {self.base_cycles:.3g} cycles"
            parts = [limit, f"slope {self.slope:g}", f"{self.below_limit} below the limit"]
        if self.strength_mpa:
            parts.append(f"{self.mean_stress.title()} correction")
        return ", ".join([*parts, "non-linear accumulation" if self.nonlinear else "Miner's rule"])


class AccountSettings(Settings):
    """The keys of every asset that keeps a `FatigueAccount`."""

    curve: CurveSettings = CurveSettings()
    """The S-N curve of the detail. A changed curve is applied to the cycles counted so far."""
    gate_mpa: float = Field(default=0.0, ge=0)
    """A hysteresis gate: cycles of a smaller range are not counted."""
    overload_mpa: float | None = Field(default=None, gt=0)
    """A cycle of this amplitude is an overload. Left out, the amplitude that the curve bears 10,000 times."""
    damage_warning: float = Field(default=0.8, gt=0)
    """The share of life used that warns."""
    damage_alarm: float = Field(default=1.0, gt=0)
    """The share of life used that is an alarm."""
    life_warning_h: float = Field(default=500.0, ge=0)
    """Warn when the cautious end of the life falls below this many running hours; 0 for never."""
    life_alarm_h: float = Field(default=50.0, ge=0)
    """The same, for an alarm."""
    amplitude_scatter: float = Field(default=AMPLITUDE_SCATTER, ge=0, le=0.5)
    """The coefficient of variation of the detail's true amplitudes about the measured ones. It widens the life."""
    mean_speed_kmh: float | None = Field(default=None, gt=0)
    """The mean running speed, for a life in km where no speed is measured."""
    daily_run_km: float | None = Field(default=None, gt=0)
    """The distance run a day, for the dates. Left out, they follow the share of measured time spent running."""

    @model_validator(mode="after")
    def _warns_first(self) -> Self:
        if self.damage_warning > self.damage_alarm:
            raise ValueError(f"damage_warning ({self.damage_warning:g}) must not be above damage_alarm")
        if 0 < self.life_warning_h < self.life_alarm_h:
            raise ValueError(f"life_alarm_h ({self.life_alarm_h:g}) must not be above life_warning_h")
        return self


class GaugeSettings(Settings):
    """How a gauge's reading becomes the stress at the detail."""

    modulus_gpa: float = Field(default=210.0, ge=0.1, le=2000)
    """Young's modulus, for a channel in strain or mV/V."""
    gauge_factor: float = Field(default=2.0, ge=0.1, le=1000)
    """The gauge factor, for a channel in mV/V."""
    bridge: Bridge = "quarter"
    """The bridge, for a channel in mV/V. In a `poisson` bridge half the active gauges lie across the stress."""
    concentration: float = Field(default=1.0, ge=0.01, le=100)
    """The stress concentration factor, from the gauge to the detail."""
    plausible_mpa: float = Field(default=2000.0, gt=0, le=1e6)
    """A stress at the gauge beyond this, either way, cannot be real: the sample is left out and reported."""

    def mpa_per_si(self, dimension: str) -> float:
        """The stress at the detail for a reading of 1 in SI units."""
        if dimension == "stress":
            return self.concentration * 1e-6
        strain = strain_per_output(self.gauge_factor, self.bridge) if dimension == "bridge output" else 1.0
        return self.concentration * self.modulus_gpa * 1e3 * strain


class FatigueSettings(AccountSettings, GaugeSettings, AssetSettings):
    channel: str
    """The gauge's channel, in strain, stress or mV/V."""
    speed_channel: str | None = None
    """The vehicle's speed, from any source. With it, damage is kept by speed class and the life is also in km."""
    running_range_mpa: float = Field(default=4.0, ge=0)
    """Where the speed is not known, a second counts as running if the stress spans this much in it."""
    stuck_s: float = Field(default=5.0, gt=0)
    """The gauge is reported as stuck after this long at one value, unless the vehicle is known to stand."""

    def needs(self) -> list[ChannelNeed]:
        needs = [ChannelNeed("channel", self.channel, GAUGE_DIMENSIONS)]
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
    """The false cycle's amplitude, as listed among the largest."""
    and_larger: bool = False
    """Strike out every cycle of this amplitude or more, listed or not."""
    note: str = ""
    """Why it is false."""


class Zero(Settings):
    stress_mpa: float = Field(default=0.0, ge=-2000, le=2000)
    """The stress that the detail is known to bear now."""
    note: str = ""
    """The state of the vehicle."""
