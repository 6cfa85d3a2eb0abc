"""The config keys of the temperatures of one side."""

from typing import Literal, Self

from pydantic import Field, model_validator

from monitor.assets.base import AssetSettings, ChannelNeed, DueSettings, Expectation, as_flags
from monitor.model.jsonable import Json


class HotBoxDue(DueSettings):
    """A hot box cannot wait. The defaults come from no standard."""

    warning_km: float = Field(default=100.0, ge=0, le=1e7)
    """The distance, from the start of a warning."""
    warning_days: float = Field(default=1.0, ge=0, le=3650)
    """The time, from the start of a warning."""
    alarm_km: float = Field(default=0.0, ge=0, le=1e7)
    """The distance, from the start of an alarm."""
    alarm_days: float = Field(default=0.0, ge=0, le=3650)
    """The time, from the start of an alarm."""


class TemperatureSettings(AssetSettings):
    """The axle boxes of one side. The default limits are those of Netherlands Railways (Peters 2017)."""

    channels: list[str] = Field(min_length=1)
    """The boxes of one side, since the sun warms one side alike."""
    bearings: list[str] = []
    """The bearing asset of each channel, in the same order. A hot box that also has a defect is an alarm."""
    side: Literal["left", "right"] | None = None
    """The side of the vehicle that they are on."""
    speed_channel: str | None = None
    """A channel of the vehicle's speed. At a standstill, only `limit_degc` then raises a new alert."""
    warning_k: float = Field(default=30.0, gt=0)
    """A box that is this much warmer than the median of the others is a warning."""
    alarm_k: float = Field(default=50.0, gt=0)
    """And this much is an alarm."""
    limit_degc: float = Field(default=80.0, gt=0, le=200)
    """A box above this temperature is an alarm, whatever the others show."""
    due: HotBoxDue = HotBoxDue()
    """The rule for an alert's `due`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.channels)) < len(self.channels):
            raise ValueError("channels names a channel twice")
        if self.bearings and len(self.bearings) != len(self.channels):
            raise ValueError(f"bearings must name one asset for each of the {len(self.channels)} channels")
        if self.alarm_k < self.warning_k:
            raise ValueError("alarm_k is below warning_k")
        return self

    def needs(self) -> list[ChannelNeed]:
        slow = Expectation(is_checked=False)
        boxes = [
            ChannelNeed(f"channels.{at}", name, ("temperature",), True, slow) for at, name in enumerate(self.channels)
        ]
        speed = self.speed_channel
        return boxes + ([] if speed is None else [ChannelNeed("speed_channel", speed, ("speed",), signal=False)])

    def analyze_flags(self) -> list[str]:
        return ["--channels", ",".join(self.channels), *as_flags(self, ("warning_k", "alarm_k", "limit_degc"))]

    def place(self) -> Json:
        return self.model_dump(include={"side"}, exclude_none=True)
