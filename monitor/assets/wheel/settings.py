"""The config keys of a wheel."""

from typing import ClassVar, Literal

from pydantic import Field

from drivers.core.settings import Settings
from monitor.assets.base import as_flags
from monitor.assets.common.rolling import RollingSettings
from monitor.assets.links import ReadingNeed
from monitor.model.jsonable import Json


class WheelSettings(RollingSettings):
    """A wheel, measured on its axle box. Its diameter is measured only with `speed_channel`."""

    sensor_rank: ClassVar[int] = 1

    axle: int | None = Field(default=None, ge=1, le=99)
    """The number of its axle. A flat that is felt at both ends of an axle then raises one alert."""
    side: Literal["left", "right"] | None = None
    """The side of the vehicle that it is on."""
    load_asset: str | None = None
    """The asset that measures its load, as `wheel_load_kn`. Flats are then compared at a like load."""
    flat_alarm_mm: float = Field(default=60.0, gt=0)
    """A calibrated flat of this length is an alarm. The default is Trafikverket's limit."""
    out_of_round_mm: float = Field(default=0.4, gt=0)
    """The amplitude that warns at order 1. Order n has an n-th of it, up to 20. The default is from no standard."""

    def reading_needs(self) -> list[ReadingNeed]:
        return [] if self.load_asset is None else [ReadingNeed("load_asset", self.load_asset, "wheel_load_kn")]

    def place(self) -> Json:
        return self.model_dump(include={"axle", "side"}, exclude_none=True)

    def analyze_flags(self) -> list[str]:
        return as_flags(self, ("wheel_diameter_mm", "min_rpm", "out_of_round_mm"))


class FlatReference(Settings):
    """`reference` calibrates a flat's impact against its length."""

    flat_mm: float = Field(ge=5, le=300)
    """The flat's length, as measured on the tread."""
