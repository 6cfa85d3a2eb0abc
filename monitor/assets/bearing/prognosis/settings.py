"""The `life` table of a bearing's config."""

from typing import Self

from pydantic import Field, model_validator

from drivers.core.settings import Settings
from monitor.mechanics.rating_life import WEIBULL_SLOPE


class LifeSettings(Settings):
    """For a rating life, give either `rating_km`, or `c_kn` and `load_kn`."""

    learning_h: float = Field(default=0.0, ge=0)
    """No onset of damage is declared in this many first hours of running."""
    rating_km: float | None = Field(default=None, ge=1, le=1e12)
    """The rating life L10."""
    c_kn: float | None = Field(default=None, ge=1e-3, le=1e6)
    """The basic dynamic load rating C."""
    load_kn: float | None = Field(default=None, ge=1e-3, le=1e6)
    """The equivalent dynamic load P on this bearing."""
    balls: bool = False
    """It is a ball bearing, so the life's exponent is 3 and not 10/3."""
    weibull_slope: float = Field(default=WEIBULL_SLOPE, ge=0.5, le=10)
    """The scatter of such bearings' lives."""
    age_km: float = Field(default=0.0, ge=0, le=1e9)
    """The distance run before monitoring began. After `replace` it no longer counts, until it is changed."""
    overhaul_km: float | None = Field(default=None, gt=0, le=1e9)
    """The odometer's reading at the next overhaul. The risk is given up to it, or else for 200,000 km."""

    @model_validator(mode="after")
    def _one_rating(self) -> Self:
        if (self.c_kn is None) != (self.load_kn is None):
            raise ValueError("a rating life needs both c_kn and load_kn")
        if self.rating_km and self.c_kn:
            raise ValueError("rating_km, and c_kn with load_kn, each give the rating life; keep one")
        return self
