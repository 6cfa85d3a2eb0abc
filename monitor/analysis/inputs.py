"""Chooses the channels of a recording that an asset reads."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.core.units import Unit, find_unit, parse_unit, unit_names
from drivers.files.recording import Recording
from monitor.assets.base import Channel
from monitor.model.jsonable import Json

SOURCE = "recording"
_STATED_SPEED = "the file's speed"
# A magnitude is rectified, and holds all axes at once.
_MAGNITUDE = re.compile(r"(?i)absolute|magnitude|resultant|betrag|^\|.*\|$|(?<![a-z])(abs|mag|norm|total|tgf)(?![a-z])")
_OTHER_QUANTITY = re.compile(
    r"(?i)gyr|angular|angle|magnet|temperat|quaternion|battery|counter|(?<![a-z])(mag[xyz]|temp|roll|pitch|yaw)(?![a-z])"
)


@dataclass
class Inputs:
    """An open recording and its flags. `signal` and `auxiliary` choose a channel, and return its name for settings."""

    recording: Recording
    channel_flag: str | None = None
    unit_flag: str | None = None
    rate_flag_hz: float | None = None
    offset: float = 0.0  # with `scale`, for the channels that `signal` chooses
    scale: float = 1.0
    file: str = ""

    def __post_init__(self) -> None:
        self.names = [channel.name for channel in self.recording.channels]
        self.channels: dict[str, Channel] = {}  # those chosen so far
        self.notes: list[str] = []
        self._columns: list[int] = []
        self._scaled: set[int] = set()
        self._rpm: list[float] = []

    @property
    def rate_hz(self) -> float:
        """The sample rate of the channels chosen so far."""
        rate_hz = self.rate_flag_hz or self.recording.rate_hz(self._columns or [0])
        if rate_hz is None:
            raise InputError(f"{self.recording.no_rate_reason}; give --rate-hz")
        return rate_hz

    def signal(self, *dimensions: str, choice: int | str | None = None, flag: str = "--channel") -> str:
        """Choose a channel to evaluate. Its unit must measure one of `dimensions`, if any are given.

        The default is the one that `--channel` names, or else the only one left. So choose auxiliary channels first.
        """
        choice = self.channel_flag if choice is None else choice
        column = self._only_remaining(flag) if choice is None else self._find(choice, flag)
        self._scaled.add(column)
        spelling = self.unit_flag or self.recording.channels[column].unit
        unit = find_unit(spelling)
        if not dimensions:
            return self._select(column, unit or Unit(spelling, "", 1.0))
        if unit is None or unit.dimension not in dimensions:
            problem = (
                f"is in {spelling}, which is not a unit of {' or '.join(dimensions)}" if spelling else "has no unit"
            )
            units = ", ".join(unit_names(*dimensions))
            raise InputError(f"channel {self.names[column]!r} {problem}; give --unit, one of {units}")
        return self._select(column, unit)

    def auxiliary(self, *dimensions: str, choice: int | str, flag: str, assumed_unit: str) -> str:
        """Choose an auxiliary channel, such as a speed. Its unit is the file's or `assumed_unit`, never `--unit`."""
        column = self._find(choice, flag)
        unit = find_unit(self.recording.channels[column].unit) or parse_unit(assumed_unit)
        if dimensions and unit.dimension not in dimensions:
            units = " or ".join(unit_names(*dimensions))
            raise InputError(f"{flag}: channel {self.names[column]!r} is in {unit.name}; choose one in {units}")
        return self._select(column, unit)

    def choose(self, name: str, column: int, unit: str) -> None:
        """Choose a channel under the name that the settings have for it."""
        self.channels[name] = self.channels[self._select(column, find_unit(unit) or Unit(unit, "", 1.0))]

    def axes(self) -> list[int]:
        """The channels that are axes of an accelerometer, as far as their names and units tell."""
        channels = dict(enumerate(self.recording.channels))
        units = {column: find_unit(channel.unit) for column, channel in channels.items()}
        accelerations = [column for column, unit in units.items() if unit and unit.dimension == "acceleration"]
        axes = [
            column
            for column, channel in channels.items()
            if not _MAGNITUDE.search(channel.name)
            and (
                column in accelerations
                or not (_OTHER_QUANTITY.search(channel.name) or (accelerations and channel.unit))
            )
        ] or list(channels)
        if others := [column for column in channels if column not in axes]:
            self.notes.append(f"not taken as axes: {self.recording.choices(others)}; choose others with --frame")
        return axes

    def stated_speed(self) -> Json:
        """The speed that railvib wrote into the file, as keys of `SpeedSettings`. Choose all channels first."""
        rpm = self.recording.details.get("rpm", [])
        if len(rpm) < 2 or "seconds" not in self.recording.details:
            return {"rpm": sum(rpm) / len(rpm)} if rpm else {}
        self._rpm = rpm
        self.channels[_STATED_SPEED] = Channel(_STATED_SPEED, SOURCE, len(self._columns), parse_unit("rpm"))
        return {"rpm_channel": _STATED_SPEED}

    def blocks(self) -> Iterator[Block]:
        return map(self._with_speed, self._scaled_blocks()) if self._rpm else self._scaled_blocks()

    def _with_speed(self, block: Block) -> Block:
        knots_s = np.linspace(0, self.recording.details["seconds"][0], len(self._rpm))
        rpm = np.interp(block.start_s + np.arange(block.frames) / block.rate_hz, knots_s, self._rpm)
        clipped = None if block.clipped is None else np.pad(block.clipped, ((0, 0), (0, 1)))
        return replace(block, samples=np.column_stack([block.samples, rpm]), clipped=clipped)

    def _scaled_blocks(self) -> Iterator[Block]:
        blocks = self.recording.blocks(self._columns, self.rate_hz)
        if (self.offset, self.scale) == (0, 1):
            return blocks
        offsets, scales = np.transpose(
            [(self.offset, self.scale) if n in self._scaled else (0, 1) for n in self._columns]
        )
        return (replace(block, samples=(block.samples - offsets) * scales) for block in blocks)

    def _find(self, choice: int | str, flag: str) -> int:
        try:
            return self.recording.find(choice)
        except InputError as error:
            raise InputError(f"{flag}: {error}") from error

    def _only_remaining(self, flag: str) -> int:
        left = [column for column in range(len(self.names)) if column not in self._columns]
        if not left:
            raise InputError(f"it has no channel left for {flag}; it holds only {self.recording.choices()}")
        if len(left) > 1:
            raise InputError(f"it has {len(left)} channels; choose with {flag} from {self.recording.choices(left)}")
        return left[0]

    def _select(self, column: int, unit: Unit) -> str:
        name = self.names[column] if self.names.count(self.names[column]) == 1 else f"{self.names[column]} #{column}"
        if name not in self.channels:
            label = f"channel {name}" if name.isdigit() else name  # the message "0 is stuck" would be unclear
            self.channels[name] = Channel(label, SOURCE, len(self._columns), unit)
            self._columns.append(column)
        return name
