"""A suspension's table in the config."""

from typing import Self

from pydantic import Field, model_validator

from monitor.assets.base import ChannelNeed, Expectation, as_flags
from monitor.assets.fatigue.settings import FatigueSettings
from monitor.mechanics.torsion_bar import DYNAMIC_SHARE

_STEEL_POISSON = 0.3
_ACCELEROMETER = Expectation(min_rms=0.025, max_value=50_000.0, min_rate_hz=50.0, is_on_vehicle=True, is_vertical=True)


class SuspensionSettings(FatigueSettings):
    axlebox: str | None = None
    """The vertical accelerometer on the axle box. With `frame`, it measures the damping."""
    frame: str | None = None
    """The vertical accelerometer on the frame above that axle box."""
    damping_ratio: float | None = Field(default=None, gt=0, le=1)
    """The damping ratio with a healthy damper. By default it is learnt in the first minutes of running."""
    fade_share: float = Field(default=0.6, gt=0, lt=1)
    """A damper that keeps less than this share of its healthy damping is fading."""
    linear_springs: bool = False
    """The springs are as stiff laden as empty, so that a fade which comes together with a change of load is found."""
    min_damping_ratio: float = Field(default=0.08, ge=0, le=1)
    """A damping ratio below this warns too, which finds a damper that was worn out from the start."""
    channel: str | None = None  # type: ignore[assignment]
    """The ±45° gauge on the torsion bar: strain or mV/V, or the shear stress itself. It reads 0 on an unloaded bar."""
    diameter_mm: float | None = Field(default=None, ge=1, le=1000)
    """The bar's diameter at the gauge."""
    bore_ratio: float = Field(default=0.0, ge=0, le=0.95)
    """A hollow bar's bore over its diameter."""
    lever_mm: float | None = Field(default=None, ge=1, le=10_000)
    """From the bar's axis to the load."""
    bars_per_wheel: int = Field(default=2, ge=1, le=16)
    """The bars that share one wheel's load."""
    allowable_mpa: float = Field(default=600.0, gt=0)
    """A shear stress beyond this is an alarm."""
    warning_share: float = Field(default=0.9, gt=0, le=1)
    """A shear stress beyond this share of the allowable is a warning."""
    dynamic_share_limit: float = Field(default=DYNAMIC_SHARE, gt=0)
    """A dynamic load beyond this share of the static is a warning."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.axlebox is None) != (self.frame is None):
            raise ValueError("the bounce needs two accelerometers: give both axlebox and frame")
        if self.axlebox is None and self.channel is None:
            raise ValueError("give axlebox and frame, or the channel of a gauge on the bar, or all three")
        if self.axlebox is not None and self.axlebox == self.frame:
            raise ValueError(f"channel {self.frame!r} is on the axle box; the frame needs a sensor of its own")
        if self.damping_ratio and self.axlebox is None:
            raise ValueError("damping_ratio needs the accelerometers axlebox and frame")
        if self.channel is None and (self.diameter_mm or self.lever_mm):
            raise ValueError("diameter_mm and lever_mm need the channel of a gauge on the bar")
        if self.channel is not None and not (self.diameter_mm and self.lever_mm):
            raise ValueError("a gauge on the bar needs diameter_mm and lever_mm")
        # The default curve is that of a weld, and says nothing of spring steel in shear.
        if self.channel is not None and "limit_mpa" not in self.curve.model_fields_set and not self.curve.eurocode:
            raise ValueError("a gauge on the bar needs its fatigue limit in shear, like curve = { limit_mpa = 200 }")
        return self

    def mpa_per_si(self, dimension: str) -> float:
        """At 45° to the axis the strain ε gives τ = E·ε / (1 + ν)."""
        return super().mpa_per_si(dimension) / (1.0 if dimension == "stress" else 1 + _STEEL_POISSON)

    @property
    def breaking_mpa(self) -> float | None:
        """`allowable_mpa` guards the bar, and the default strength is not that of spring steel."""
        return self.tensile_strength_mpa

    def analyze_flags(self) -> list[str]:
        flags = as_flags(self, ("axlebox", "frame", "damping_ratio", "min_damping_ratio"))
        if self.channel is None:
            return flags
        bar = "channel", "diameter_mm", "bore_ratio", "lever_mm", "bars_per_wheel", "allowable_mpa", "modulus_gpa"
        return [
            *flags,
            *as_flags(self, bar),
            *as_flags(self.curve, ["slope"]),
            "--limit-mpa",
            f"{self.curve.limit_mpa:g}",
        ]

    def needs(self) -> list[ChannelNeed]:
        named = {"axlebox": self.axlebox, "frame": self.frame}
        needs = [
            ChannelNeed(key, channel, ("acceleration",), expected=_ACCELEROMETER)
            for key, channel in named.items()
            if channel is not None
        ]
        return needs if self.channel is None else needs + super().needs()
