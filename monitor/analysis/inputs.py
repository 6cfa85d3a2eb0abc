"""Chooses the channels of a recording that an asset is to read."""

from collections.abc import Iterator, Sequence

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.core.units import Unit, find_unit, parse_unit, unit_names
from drivers.files.recording import Recording
from monitor.assets.base import Channel

SOURCE = "recording"


class Inputs:
    """An open recording and the flags about it. `signal` and `auxiliary` return a channel name for the settings.

    Attributes:
        channel: what `--channel` says, if anything.
        channels: those chosen so far, by name.
    """

    def __init__(
        self, recording: Recording, channel: str | None = None, unit: str | None = None, rate_hz: float | None = None
    ) -> None:
        self.recording = recording
        self.channel = channel
        self.channels: dict[str, Channel] = {}
        self._unit = unit
        self._rate_hz = rate_hz
        self._columns: list[int] = []

    @property
    def names(self) -> list[str]:
        """Of all data channels, in the order of their positions."""
        return [track.name for track in self.recording.tracks]

    @property
    def rate_hz(self) -> float:
        """Of the channels chosen so far."""
        rate_hz = self._rate_hz or self.recording.rate_hz(self._columns or [0])
        if rate_hz is None:
            raise InputError(f"{self.recording.no_rate_reason}; give --rate-hz")
        return rate_hz

    def signal(self, *dimensions: str, choice: int | str | None = None, flag: str = "--channel") -> str:
        """Choose a channel to be judged, whose unit measures one of `dimensions`; with none, it needs no unit.

        With no `choice` it is the one that `--channel` names, or else the only one left: so choose aids first.
        """
        choice = self.channel if choice is None else choice
        column = self._only_one_left(flag) if choice is None else self._find(choice, flag)
        track = self.recording.tracks[column]
        spelling = self._unit or track.unit
        unit = find_unit(spelling)
        if not dimensions:
            return self._take(column, unit or Unit(spelling, "", 1.0))
        if unit is None or unit.dimension not in dimensions:
            problem = f"is in {spelling}, which is no unit of {' or '.join(dimensions)}" if spelling else "has no unit"
            units = ", ".join(unit_names(*dimensions))
            raise InputError(f"channel {track.name!r} {problem}; give --unit, one of {units}")
        return self._take(column, unit)

    def auxiliary(self, *dimensions: str, choice: int | str, flag: str, assumed_unit: str) -> str:
        """Choose a helping channel, such as a speed, to which `--unit` does not apply.

        It is in the file's unit, or else in `assumed_unit`. With no `dimensions`, any unit will do.
        """
        column = self._find(choice, flag)
        track = self.recording.tracks[column]
        unit = find_unit(track.unit) or parse_unit(assumed_unit)
        if dimensions and unit.dimension not in dimensions:
            units = " or ".join(unit_names(*dimensions))
            raise InputError(f"{flag}: channel {track.name!r} is in {unit.name}; choose one in {units}")
        return self._take(column, unit)

    def blocks(self) -> Iterator[Block]:
        return self.recording.blocks(self._columns, self.rate_hz)

    def _find(self, choice: int | str, flag: str) -> int:
        try:
            return self.recording.find(choice)
        except InputError as error:
            raise InputError(f"{flag}: {error}") from error

    def _only_one_left(self, flag: str) -> int:
        left = [column for column in range(len(self.recording.tracks)) if column not in self._columns]
        if not left:
            raise InputError(f"it has no channel left for {flag}; it holds only {self.recording.choices()}")
        if len(left) > 1:
            raise InputError(f"it has {len(left)} channels; choose with {flag} from {self.recording.choices(left)}")
        return left[0]

    def _take(self, column: int, unit: Unit) -> str:
        names: Sequence[str] = self.names
        name = names[column] if names.count(names[column]) == 1 else f"{names[column]} #{column}"
        if name not in self.channels:
            # Messages begin with it, and "0 is stuck" would not be understood.
            spoken = f"channel {name}" if name.isdigit() else name
            self.channels[name] = Channel(spoken, SOURCE, len(self._columns), unit)
            self._columns.append(column)
        return name
