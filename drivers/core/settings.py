"""The base of every table in a config file, and the keys that all sources share."""

import difflib
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, model_validator

from drivers.core.units import parse_unit


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of an error message: the nearest known word, or all of them."""
    known = sorted(choices)
    nearest = difflib.get_close_matches(word, known, n=1, cutoff=0.5)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return f"choose from {', '.join(known)}" if known else "there are none"


def _from_config_folder(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


ConfigPath = Annotated[Path, AfterValidator(_from_config_folder)]


class Settings(BaseModel):
    """A table of the config. A key's docstring is its entry in the reference."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            for key in table:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key {key!r}; {suggest(key, cls.model_fields)}")
        return table


class ChannelSettings(Settings):
    input: Annotated[int, Field(ge=0, strict=True)] | str
    """Which of the driver's inputs: a position from 0, or a name where the driver has names."""
    unit: Annotated[str, AfterValidator(lambda spelling: parse_unit(spelling).name)]
    """The unit of `(what the driver reads − offset) × scale`."""
    offset: float = 0.0
    """Subtracted from what the driver reads."""
    scale: float = 1.0
    """Multiplies what is left."""
    range: tuple[float, float] | None = None
    """The sensor's lowest and highest value, in `unit`. A sample at either is clipped; one beyond is left out."""

    @model_validator(mode="after")
    def _check_scale_and_range(self) -> Self:
        if self.scale == 0:
            raise ValueError("a scale of 0 would erase the signal; leave it out for 1")
        if self.range and self.range[0] >= self.range[1]:
            raise ValueError("range is [lowest, highest]")
        return self


class SourceSettings(Settings):
    driver: str
    """The driver's name."""
    channels: dict[str, ChannelSettings] = Field(min_length=1)
    """The channels to read, under the names by which assets use them."""
    silence_s: float = Field(default=3.0, gt=0)
    """With no sample for this long, the source counts as silent and is opened again."""

    @property
    def inputs(self) -> list[int | str]:
        """The inputs that make a block's columns, in order."""
        return [channel.input for channel in self.channels.values()]

    def origin(self, channel: str) -> Hashable:
        """Equal for two channels that read the same thing."""
        return self.channels[channel].input
