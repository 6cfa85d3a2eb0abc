"""The config keys that give a shaft's speed: a constant, a tachometer, an rpm channel or the vehicle's speed."""

import math
from typing import Self

from pydantic import Field, model_validator

from monitor.assets.base import AssetSettings, ChannelNeed, Expectation, as_flags

_WHEEL_MM = 300, 1400  # from low-floor wagons to locomotives
_MAX_M_S2 = 50_000.0  # 5000 g; axle boxes reach some hundreds


class SpeedSettings(AssetSettings):
    """The keys of a part that turns. One of `rpm`, `tacho`, `rpm_channel` and `speed_channel` gives its speed."""

    rpm: float | None = Field(default=None, gt=0, le=1e6)
    """The shaft's speed, if it is constant. It may be up to 10% off for a bearing, and 8% for gears."""
    tacho: str | None = None
    """A channel of pulses from the shaft, of any height and unit."""
    pulses_per_rev: int = Field(default=1, ge=1)
    """The tachometer's pulses in one turn."""
    rpm_channel: str | None = None
    """A channel that holds the shaft's speed, in rpm or Hz."""
    speed_channel: str | None = None
    """A channel that holds the vehicle's speed. It needs `wheel_diameter_mm`."""
    wheel_diameter_mm: float | None = Field(default=None, ge=10)
    """The wheel's diameter as far as it is known. It also turns hours of running into kilometres."""
    turns_per_wheel_turn: float = Field(default=1.0, gt=0)
    """How often the shaft turns for one turn of the wheel: 1 for an axle, the gear ratio for a motor."""
    min_rpm: float = Field(default=60.0, gt=0)
    """Below this speed nothing is evaluated."""

    @model_validator(mode="after")
    def _one_speed(self) -> Self:
        given = [key for key in ("rpm", "tacho", "rpm_channel", "speed_channel") if getattr(self, key) is not None]
        if not given and not self.can_find_speed:
            raise ValueError("give the shaft's speed by one of rpm, tacho, rpm_channel and speed_channel")
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} each give the shaft's speed; keep one")
        if self.speed_channel is not None and self.wheel_diameter_mm is None:
            raise ValueError("speed_channel needs wheel_diameter_mm")
        return self

    @property
    def can_find_speed(self) -> bool:
        """Whether the kind can do without a stated speed."""
        return False

    def warnings(self) -> list[str]:
        if self.wheel_diameter_mm is None or _WHEEL_MM[0] <= self.wheel_diameter_mm <= _WHEEL_MM[1]:
            return []
        usual = "{} to {} mm".format(*_WHEEL_MM)
        return [f"wheel_diameter_mm is {self.wheel_diameter_mm:g}, but railway wheels have {usual}; is it in mm?"]

    def accelerometer_need(self, channel: str, min_rate_hz: float, group: object = None) -> ChannelNeed:
        """The sensor on the part's housing. Parts of one `group` are alike if they also have one speed."""
        speed = self.rpm, self.tacho, self.rpm_channel, self.speed_channel, self.turns_per_wheel_turn
        on_vehicle = self.wheel_diameter_mm is not None
        like = None if group is None else (group, speed)
        expected = Expectation(0.04, _MAX_M_S2, min_rate_hz, True, on_vehicle, group=like, confirm_s=0.0)
        return ChannelNeed("channel", channel, ("acceleration",), expected=expected)

    def analyze_flags(self) -> list[str]:
        return as_flags(self, ("wheel_diameter_mm", "turns_per_wheel_turn", "min_rpm"))

    def speed_needs(self) -> list[ChannelNeed]:
        named = [("tacho", ()), ("rpm_channel", ("rotation",)), ("speed_channel", ("speed",))]
        return [
            ChannelNeed(key, channel, dimensions, signal=False)
            for key, dimensions in named
            if (channel := getattr(self, key)) is not None
        ]

    @property
    def metres_per_turn(self) -> float | None:
        """How far the vehicle runs in one turn of the shaft."""
        if self.wheel_diameter_mm is None:
            return None
        return math.pi * self.wheel_diameter_mm / 1e3 / self.turns_per_wheel_turn
