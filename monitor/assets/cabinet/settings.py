"""A cabinet's table in the config."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from monitor.assets.base import AssetSettings, ChannelNeed
from monitor.mechanics.isolation import ACCELERATION, DISPLACEMENT


class CabinetSettings(AssetSettings):
    frame: dict[str, str] = Field(min_length=1)
    """The accelerometer's channel for each axis of the sprung frame, like `{ z = "frame_z" }`."""
    housing: dict[str, str] = Field(default_factory=dict)
    """The same on the housing, for some or all of those axes. It lets the springs and the ground be judged."""
    displacement_limit_mm: float = Field(default=DISPLACEMENT.limit * 1e3, gt=0)
    """The greatest amplitude allowed on the frame at 5-20 Hz."""
    acceleration_limit_m_s2: float = Field(default=ACCELERATION.limit, gt=0)
    """The greatest amplitude allowed on the frame at 20-80 Hz."""
    warning_share: float = Field(default=0.95, gt=0, le=1)
    """A peak beyond this share of its limit is a warning."""
    test_displacement_mm: float = Field(default=DISPLACEMENT.test_load * 1e3, gt=0)
    """The amplitude of the housing at 5-20 Hz that the cabinet was built for."""
    test_acceleration_m_s2: float = Field(default=ACCELERATION.test_load, gt=0)
    """The amplitude of the housing at 20-80 Hz that the cabinet was built for."""
    natural_frequency_hz: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """The sound frame's natural frequency per axis, like `{ z = 2.5 }`. Left out, the first trains teach it."""

    @model_validator(mode="after")
    def _axes_match(self) -> Self:
        for axis in self.frame:
            if not axis.strip():
                raise ValueError("an axis of the frame has no name; call it x, y or z")
        for axis, channel in self.housing.items():
            if axis not in self.frame:
                raise ValueError(f"the housing's axis {axis!r} is not one of the frame's: {', '.join(self.frame)}")
            if channel in self.frame.values():
                raise ValueError(f"channel {channel!r} is on the frame; the housing needs a sensor of its own")
        for axis in self.natural_frequency_hz:
            if axis not in self.housing:
                raise ValueError(f"a natural frequency for axis {axis!r} needs a housing sensor on that axis")
        return self

    def needs(self) -> list[ChannelNeed]:
        """The frame's axes, then the housing's: the order of the rows in every table of peaks."""
        places = {"frame": self.frame, "housing": self.housing}
        return [
            ChannelNeed(f"{place}.{axis}", channel, ("acceleration",))
            for place, axes in places.items()
            for axis, channel in axes.items()
        ]
