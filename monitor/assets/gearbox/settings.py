"""The config keys of a gearbox."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from monitor.assets.base import ChannelNeed, as_flags
from monitor.assets.common.speed import SpeedSettings

_USUAL_RPM = 1500.0
ToothCount = Annotated[int, Field(ge=8, le=400)]


class GearboxSettings(SpeedSettings):
    """The speed is the pinion's."""

    channel: str
    """An accelerometer on the housing."""
    teeth: tuple[ToothCount, ToothCount]
    """The pinion's teeth, then the wheel's."""
    baseline_s: float = Field(default=300.0, gt=0)
    """The running time from which the baseline is learnt, at each speed."""
    warning_rise: float = Field(default=2.0, gt=1)
    """A figure that has risen to this multiple of its baseline warns."""
    alarm_rise: float = Field(default=4.0, gt=1)
    """One that has risen to this multiple is an alarm."""

    @field_validator("teeth")
    @classmethod
    def _pinion_first(cls, teeth: tuple[int, int]) -> tuple[int, int]:
        if teeth[0] > teeth[1]:
            raise ValueError(
                f"the pinion is the smaller gear and comes first: give {teeth[1]},{teeth[0]} and its speed"
            )
        return teeth

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.alarm_rise < self.warning_rise:
            raise ValueError("alarm_rise is below warning_rise; raise it")
        if self.speed_channel is not None and "turns_per_wheel_turn" not in self.model_fields_set:
            raise ValueError(
                "the vehicle's speed gives the pinion's only with turns_per_wheel_turn, which is "
                f"{self.teeth[1] / self.teeth[0]:.4f} if the larger gear sits on the axle"
            )
        return self

    def interfering_orders(self) -> tuple[float, ...]:
        """The mesh and the other gear's rotation, in orders of either gear's shaft."""
        pinion, wheel = self.teeth
        return pinion, wheel, pinion / wheel, wheel / pinion

    def analyze_flags(self) -> list[str]:
        return [*as_flags(self, ["teeth"]), *super().analyze_flags()]

    def needs(self) -> list[ChannelNeed]:
        mesh_hz = (self.rpm or _USUAL_RPM) / 60 * self.teeth[0]
        return [self.accelerometer_need(self.channel, 2.7 * mesh_hz), *self.speed_needs()]
