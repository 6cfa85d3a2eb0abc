"""The config keys of a cabinet. The default limits and test loads are those of SOU 45.020-00034045-002:2006."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from monitor.assets.base import AssetSettings, ChannelNeed, Expectation, as_flags
from monitor.mechanics.isolation import ACCELERATION, DISPLACEMENT


def _expected(axis: str) -> Expectation:
    return Expectation(max_value=1000.0, min_rate_hz=200.0, is_vertical=axis == "z", confirm_s=50.0)


class CabinetSettings(AssetSettings):
    frame: dict[str, str] = Field(min_length=1)
    """The accelerometer's channel for each axis of the sprung frame, like `{ z = "frame_z" }`."""
    housing: dict[str, str] = Field(default_factory=dict)
    """The same for the housing, on some or all of those axes. Needed to check the springs and the ground motion."""
    displacement_limit_mm: float = Field(default=DISPLACEMENT.limit * 1e3, gt=0)
    """The limit for the frame's amplitude at 5-20 Hz."""
    acceleration_limit_m_s2: float = Field(default=ACCELERATION.limit, gt=0)
    """The limit for the frame's amplitude at 20-80 Hz."""
    warning_share: float = Field(default=0.95, gt=0, le=1)
    """A peak above this fraction of its limit gives a warning."""
    test_displacement_mm: float = Field(default=DISPLACEMENT.test_load * 1e3, gt=0)
    """The test load: the housing's amplitude at 5-20 Hz that the cabinet was designed for."""
    test_acceleration_m_s2: float = Field(default=ACCELERATION.test_load, gt=0)
    """The test load: the housing's amplitude at 20-80 Hz that the cabinet was designed for."""
    natural_frequency_hz: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """The healthy frame's natural frequency per axis, like `{ z = 2.5 }`. By default, learnt from the first trains."""

    @model_validator(mode="after")
    def _axes_match(self) -> Self:
        if not all(axis.strip() for axis in self.frame):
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

    def analyze_flags(self) -> list[str]:
        limits = "displacement_limit_mm", "acceleration_limit_m_s2", "warning_share", "natural_frequency_hz"
        return as_flags(self, ("frame", "housing", *limits))

    def needs(self) -> list[ChannelNeed]:
        """The frame's axes, then the housing's. The rows of every table of peaks have this order."""
        places = {"frame": self.frame, "housing": self.housing}
        return [
            ChannelNeed(f"{place}.{axis}", channel, ("acceleration",), expected=_expected(axis))
            for place, axes in places.items()
            for axis, channel in axes.items()
        ]
