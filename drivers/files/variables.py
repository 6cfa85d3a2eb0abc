"""Finds the channels among a file's named arrays, with the rates, units and times that stand beside them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from drivers.core.errors import InputError
from drivers.files.arrays import ArrayRecording, SampleArray, Sliced, Stamps
from drivers.files.labels import names_time, plain_unit, seconds_in, split_label
from drivers.files.recording import BLOCK_VALUES, MOST_CHANNELS, RecordedChannel, as_samples
from drivers.files.timebase import find_cadence, is_even, rises

Place = tuple[str, ...]
"""A name, after the names of the groups that hold it."""

_RATE = re.compile(r"(time)?(fs|sr|fsamp|rate|(sample|sampling|scan)(rate|freq|frequency))(hz)?")
_STEP = re.compile(r"(dt|delta|deltat|wfincrement|(sample|sampling)(interval|period))s?")
_UNIT = re.compile(r"y?units?|unitstring|niunitdescription")
_STEP_UNIT = re.compile(r"xunits?|wfxunitstring")


@dataclass(frozen=True)
class _Variable:
    place: Place
    series: SampleArray
    column: int | None = None
    alias: str = ""

    def name(self, path: str) -> str:
        if self.column is None:
            return path or "0"
        return f"{path}:{self.column}" if path else str(self.column)


@dataclass(frozen=True)
class _TimeVariable:
    place: Place
    stamps: Stamps
    rate_hz: float | None


class Variables:
    """A reader adds all that its file holds, and then asks for the recording."""

    def __init__(self, format: str) -> None:
        self._format = format
        self._variables: list[_Variable] = []
        self._clocks: list[_TimeVariable] = []
        self._facts: dict[Place, dict[str, float | str]] = {}
        self._too_wide: tuple[int, ...] = ()

    def add_fact(self, place: Place, value: Any) -> None:
        """A lone number or text. It speaks of the variable or the group that holds it."""
        values = np.ravel(value)
        fact = values.item() if values.size == 1 else None
        if isinstance(fact, bytes):
            fact = fact.decode(errors="replace")
        if isinstance(fact, str | int | float):
            self._facts.setdefault(place[:-1], {})[re.sub(r"[\W_]", "", place[-1].casefold())] = fact

    def add_array(self, place: Place, array: Any) -> None:
        """Anything that is sliced like a numpy array. Time runs along the longer side of a matrix."""
        sides = [axis for axis, length in enumerate(array.shape) if length != 1]
        if not sides:
            self.add_fact(place, array[()])
        elif array.dtype.names and len(array.shape) == 1:
            for name in array.dtype.names:
                if array.dtype[name].kind in "fiuM":
                    self.add_series((*place, name), _field(array, name))
        elif array.dtype.kind in "fiu" and len(sides) <= 2 and array.size:
            self._add_matrix(place, array, sides)

    def add_series(self, place: Place, series: SampleArray, alias: str = "") -> None:
        dated = series[:1].dtype.kind == "M"
        name, unit = split_label(place[-1])
        unit = self._text(place, _UNIT, inherited=False) or unit
        if dated:
            self._add_clock(place, _in_seconds(series), 1.0)
        elif (names_time(name) or seconds_in("", unit)) and _counts_up(series, strictly=len(name) == 1):
            self._add_clock(place, series, seconds_in(name, unit))
        else:
            self._variables.append(_Variable(place, series, alias=alias))

    def recording(self, close: Callable[[], object] = lambda: None) -> ArrayRecording:
        if self._too_wide and not self._variables:
            shape = " × ".join(map(str, self._too_wide))
            raise InputError(f"its array is {shape}, and {MOST_CHANNELS} channels is the most; save those you need")
        uses = Counter(place[-1] for place in {variable.place for variable in self._variables})
        channels, stamps = [], {}
        for position, variable in enumerate(self._variables):
            track, clock = self._track(variable, uses[variable.place[-1]] == 1), self._clock_of(variable)
            if clock:
                stamps[position] = clock.stamps
                track = replace(track, rate_hz=track.rate_hz or clock.rate_hz)
            channels.append((track, variable.series))
        return ArrayRecording(self._format, channels, stamps, close)

    def _add_matrix(self, place: Place, array: Any, sides: list[int]) -> None:
        along = max(sides, key=lambda axis: array.shape[axis])
        width = array.size // array.shape[along]
        if width > MOST_CHANNELS:
            self._too_wide = array.shape
            return
        columns: list[SampleArray] = [_column(array, along, sides, column) for column in range(width)]
        if width == 1:
            self.add_series(place, columns[0])
            return
        # Only a first column that rises as evenly as a clock is taken for one.
        if len(columns[0]) >= 16 and _counts_up(columns[0], strictly=True):
            self._add_clock((*place, ""), columns.pop(0), None)
        self._variables += [_Variable(place, series, column) for column, series in enumerate(columns)]

    def _add_clock(self, place: Place, times: SampleArray, unit_s: float | None) -> None:
        if cadence := find_cadence(as_samples(times[:BLOCK_VALUES])):
            unit_s = unit_s or cadence.likely_unit_s()
            self._clocks.append(
                _TimeVariable(place, Stamps(times, cadence), cadence.rate_hz(unit_s) if unit_s else None)
            )

    def _clock_of(self, variable: _Variable) -> _TimeVariable | None:
        """The nearest in the file's tree, of those as long as the variable."""
        fitting = [
            clock
            for clock in self._clocks
            if len(clock.stamps.times) == len(variable.series)
            and variable.place[: len(clock.place) - 1] == clock.place[:-1]
        ]
        return max(fitting, key=lambda clock: len(clock.place), default=None)

    def _track(self, variable: _Variable, unique: bool) -> RecordedChannel:
        place = variable.place
        path = "/".join(filter(None, place))
        name, unit = split_label(place[-1]) if unique else (path, split_label(place[-1])[1])
        aliases = tuple(variable.name(other) for other in (place[-1], path, f"/{path}", path.replace("/", ".")))
        unit = plain_unit(self._text(place, _UNIT)) or unit
        return RecordedChannel(
            variable.name(name), unit, self._stated_rate_hz(place), (*aliases, *filter(None, [variable.alias]))
        )

    def _stated_rate_hz(self, place: Place) -> float | None:
        step_unit_s = seconds_in("", self._text(place, _STEP_UNIT) or "s")
        for key, fact in self._facts_of(place):
            if isinstance(fact, str) or not fact > 0:
                continue
            if _RATE.fullmatch(key):
                return float(fact)
            # LabVIEW writes a step of 1 for a waveform that was given none.
            if _STEP.fullmatch(key) and step_unit_s and (key, fact) != ("wfincrement", 1):
                return float(f"{1 / (fact * step_unit_s):.12g}")
        return None

    def _text(self, place: Place, keys: re.Pattern[str], inherited: bool = True) -> str:
        facts = self._facts_of(place) if inherited else self._facts.get(place, {}).items()
        return next((fact for key, fact in facts if isinstance(fact, str) and fact and keys.fullmatch(key)), "")

    def _facts_of(self, place: Place) -> Iterator[tuple[str, float | str]]:
        """The nearest first."""
        for depth in range(len(place), -1, -1):
            yield from self._facts.get(place[:depth], {}).items()


def _counts_up(series: SampleArray, strictly: bool) -> bool:
    head = as_samples(series[:4096])
    return is_even(head) if strictly else rises(head)


def _column(array: Any, along: int, sides: list[int], column: int) -> Sliced:
    fixed = [column if axis in sides else 0 for axis in range(len(array.shape))]
    return Sliced(array.shape[along], lambda frames: array[(*fixed[:along], frames, *fixed[along + 1 :])])


def _field(array: Any, name: str) -> Sliced:
    return Sliced(len(array), lambda frames: array[frames][name])


def _in_seconds(dates: SampleArray) -> Sliced:
    first = dates[:1][0]
    return Sliced(len(dates), lambda frames: (dates[frames] - first) / np.timedelta64(1, "s"))
