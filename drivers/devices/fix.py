"""A satellite receiver's fix, and the keys of the sources that read one."""

import math
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from drivers.core.inputs import input_positions
from drivers.core.settings import SourceSettings
from drivers.core.units import parse_unit, unit_names


class Fix(NamedTuple):
    """In m/s and degrees. NaN is unknown."""

    speed: float = math.nan
    latitude: float = math.nan
    longitude: float = math.nan
    course: float = math.nan

    @property
    def location(self) -> tuple[float, float] | None:
        return None if math.isnan(self.latitude + self.longitude) else (self.latitude, self.longitude)

    @property
    def description(self) -> str:
        return "has no fix" if math.isnan(self.speed) else "has a fix"


class FixSettings(SourceSettings):
    rate_hz: float = Field(default=1.0, gt=0)
    """The fixes a second. Each is timed by its arrival, so this only serves to count those that are missed."""

    @property
    def positions(self) -> list[int]:
        """Each channel's field of a `Fix`."""
        return input_positions(self, Fix._fields)

    @property
    def units_si(self) -> list[float]:
        """What each channel's field is divided by."""
        pairs = zip(self.positions, self.channels.values(), strict=True)
        return [1.0 if position else parse_unit(channel.unit).to_si for position, channel in pairs]

    @model_validator(mode="after")
    def _inputs_fit(self) -> Self:
        for (name, channel), position in zip(self.channels.items(), self.positions, strict=True):
            units = unit_names("angle" if position else "speed")
            if channel.unit not in units:
                raise ValueError(f"channels.{name}.unit: the {Fix._fields[position]} is in {' or '.join(units)}")
            if not position and not 0.8 < abs(channel.scale) < 1.25:
                raise ValueError(f"channels.{name}.scale: the speed is read in {channel.unit} already; leave it out")
        return self
