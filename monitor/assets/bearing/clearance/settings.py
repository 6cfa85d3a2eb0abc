"""The config keys of the clearance estimate."""

from typing import Self

from pydantic import Field, model_validator

from drivers.core.settings import Settings
from monitor.assets.base import ChannelNeed
from monitor.assets.links import ReadingNeed
from monitor.mechanics.bearing import permitted_wear_m


class ClearanceSettings(Settings):
    new_um: float = Field(ge=0, le=5000)
    """The radial clearance of the new bearing, as mounted. The wear limit counts from here."""
    bore_mm: float = Field(ge=1, le=5000)
    """The bore, which sets how far the bearing may wear."""
    wear_factor: float = Field(default=6.0, gt=0, le=100)
    """The limiting wear factor: 6 to 12 for rail vehicles, 3 to 8 for gears, 3 to 5 for electric motors."""
    mass_kg: float = Field(ge=0.01, le=1e5)
    """The mass that moves with the shaft at this bearing. It only sets the pulse length to look for."""
    roller_mm: float | None = Field(default=None, ge=1, le=1000)
    """The length of a roller. Left out, the bearing has balls."""
    load_n: float | None = Field(default=None, ge=1, le=1e7)
    """The radial load on one row, if it is constant."""
    load_channel: str | None = None
    """A channel that measures the load, in N or kN."""
    load_asset: str | None = None
    """The asset that measures the load, as `wheel_load_kn`."""
    load_share: float = Field(default=1.0, gt=0, le=10)
    """The share of the measured load which one row carries."""
    load_tolerance: float = Field(default=0.05, ge=0, le=0.5)
    """The share by which the true load may stray from the stated or measured one after the reference was taken."""
    reference_tolerance_um: float = Field(default=5.0, ge=0, le=1000)
    """How far the clearance given with the reference may be from the truth."""

    @model_validator(mode="after")
    def _one_load(self) -> Self:
        if len(self.load_keys) > 1:
            raise ValueError(f"{' and '.join(self.load_keys)} each give the load; keep one")
        return self

    @property
    def load_keys(self) -> list[str]:
        return [key for key in ("load_n", "load_channel", "load_asset") if getattr(self, key) is not None]

    @property
    def load_reading(self) -> ReadingNeed | None:
        return (
            None if self.load_asset is None else ReadingNeed("clearance.load_asset", self.load_asset, "wheel_load_kn")
        )

    def needs(self) -> list[ChannelNeed]:
        channel = self.load_channel
        return [] if channel is None else [ChannelNeed("clearance.load_channel", channel, ("force",), signal=False)]

    @property
    def limit_um(self) -> float:
        return self.new_um + permitted_wear_m(self.bore_mm / 1e3, self.wear_factor) * 1e6


class ReferenceArguments(Settings):
    clearance_um: float | None = Field(default=None, ge=0, le=5000)
    """The radial clearance now. Left out, that of the new bearing."""
    load_n: float | None = Field(default=None, ge=1, le=1e7)
    """The radial load on one row now. If the config gives no load, it stands from here on."""
