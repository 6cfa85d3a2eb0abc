"""Finds the channels, rates, units and time axes among the named arrays of a NumPy, MAT, HDF5 or TDMS file."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from drivers.core.errors import InputError
from drivers.files.arrays import ArrayChannel, ArrayRecording, LazyArray, SampleArray, TimeAxis
from drivers.files.labels import clean_unit, is_time_name, seconds_per_unit, split_label
from drivers.files.recording import BLOCK_VALUES, MAX_CHANNELS, as_samples, rate_conflict
from drivers.files.timebase import find_timebase, rises, rises_evenly

VariablePath = tuple[str, ...]  # the names of the enclosing groups, then the variable's own

_RATE = re.compile(r"(time)?(fs|sr|fsamp|rate|(sample|sampling|scan)(rate|freq|frequency))(hz)?")
_AMBIGUOUS = ("rate", "ratehz", "delta")  # also used for a shaft's rate, or for any difference
_STEP = re.compile(r"(dt|delta|deltat|wfincrement|(sample|sampling)(interval|period))s?")
_UNIT = re.compile(r"y?units?|unitstring|niunitdescription")
_STEP_UNIT = re.compile(r"xunits?|wfxunitstring")


class _Variable(NamedTuple):
    path: VariablePath
    samples: SampleArray
    column: int | None = None  # within a matrix
    aliases: tuple[str, ...] = ()
    unknown_scale: str = ""

    def with_column(self, name: str) -> str:
        if self.column is None:
            return name or "0"
        return f"{name}:{self.column}" if name else str(self.column)


class _TimeVariable(NamedTuple):
    path: VariablePath
    axis: TimeAxis
    rate_hz: float | None
    position: int  # the number of variables before it

    @property
    def title(self) -> str:
        return f"the time in {'/'.join(filter(None, self.path))!r}"


class Variables:
    """Collects a file's arrays and attributes, and then builds its recording."""

    def __init__(self, format: str) -> None:
        self._format = format
        self._variables: list[_Variable] = []
        self._times: list[_TimeVariable] = []
        self._attributes: dict[VariablePath, dict[str, float | str]] = {}
        self._too_wide_shape: tuple[int, ...] = ()

    def add_attribute(self, path: VariablePath, value: Any) -> None:
        """Add a single number or text. It describes the variable or group that contains it."""
        values = np.ravel(value)
        scalar = values.item() if values.size == 1 else None
        if isinstance(scalar, bytes):
            scalar = scalar.decode(errors="replace")
        if isinstance(scalar, str | int | float):
            self._attributes.setdefault(path[:-1], {})[re.sub(r"[\W_]", "", path[-1].casefold())] = scalar

    def add_array(self, path: VariablePath, array: Any) -> None:
        """Add anything that can be sliced like a numpy array. Time runs along the longer side of a matrix."""
        sides = [axis for axis, length in enumerate(array.shape) if length != 1]
        if not sides:
            self.add_attribute(path, array[()])
        elif array.dtype.names and len(array.shape) == 1:
            for name in array.dtype.names:
                if array.dtype[name].kind in "fiuM":
                    self.add_series((*path, name), _field(array, name))
        elif array.dtype.kind in "fiu" and len(sides) <= 2 and array.size:
            self._add_matrix(path, array, sides)

    def add_series(
        self, path: VariablePath, series: SampleArray, aliases: tuple[str, ...] = (), unknown_scale: str = ""
    ) -> None:
        """Add a one-dimensional array: a time axis if its type, name or unit says so, and otherwise a channel."""
        name, unit = split_label(path[-1])
        unit = self._text(path, _UNIT, inherited=False) or unit
        if series[:1].dtype.kind == "M":
            first = series[:1][0]
            seconds = LazyArray(len(series), lambda frames: (series[frames] - first) / np.timedelta64(1, "s"))
            self._add_time(path, seconds, 1.0)
        elif (is_time_name(name) or seconds_per_unit("", unit)) and _starts_rising(series, evenly=len(name) == 1):
            self._add_time(path, series, seconds_per_unit(name, unit))
        else:
            self._variables.append(_Variable(path, series, aliases=aliases, unknown_scale=unknown_scale))

    @property
    def is_empty(self) -> bool:
        return not self._variables

    def recording(self) -> ArrayRecording:
        if self._too_wide_shape and not self._variables:
            shape = " × ".join(map(str, self._too_wide_shape))
            raise InputError(f"its array is {shape}, and the limit is {MAX_CHANNELS} channels; save those you need")
        name_counts = Counter(path[-1] for path in {variable.path for variable in self._variables})
        channels = [self._channel(n, name_counts[each.path[-1]] == 1) for n, each in enumerate(self._variables)]
        return ArrayRecording(self._format, channels)

    def _add_matrix(self, path: VariablePath, array: Any, sides: list[int]) -> None:
        along = max(sides, key=lambda axis: array.shape[axis])
        width = array.size // array.shape[along]
        if width > MAX_CHANNELS:
            self._too_wide_shape = array.shape
        elif width == 1:
            self.add_series(path, _column(array, along, sides, 0))
        else:
            columns = [_column(array, along, sides, column) for column in range(width)]
            if len(columns[0]) >= 16 and _starts_rising(columns[0], evenly=True):
                self._add_time((*path, ""), columns.pop(0), None)
            self._variables += [_Variable(path, series, column) for column, series in enumerate(columns)]

    def _add_time(self, path: VariablePath, times: SampleArray, unit_s: float | None) -> None:
        if timebase := find_timebase(as_samples(times[:BLOCK_VALUES])):
            rate_hz = timebase.likely_rate_hz(unit_s)
            self._times.append(_TimeVariable(path, TimeAxis(times, timebase), rate_hz, len(self._variables)))

    def _times_of(self, position: int) -> list[_TimeVariable]:
        """The time variables of a variable's length that are nearest in the tree, and then share most of its name.

        `DG1_sill` belongs to `DG1_timestamps`, and `x2` to `t2`. Of equal ones, the last before it comes first.
        """
        path, samples = self._variables[position][:2]
        words = _name_parts(path[-1])
        nearness = [
            ((len(time.path), len(words & _name_parts(time.path[-1]))), time)
            for time in self._times
            if len(time.axis.times) == len(samples) and path[: len(time.path) - 1] == time.path[:-1]
        ]
        best = max((score for score, _ in nearness), default=None)
        nearest = [time for score, time in nearness if score == best]
        return sorted(nearest, key=lambda time: (time.position > position, abs(time.position - position)))

    def _channel(self, position: int, unique_name: bool) -> ArrayChannel:
        variable, times = self._variables[position], self._times_of(position)
        path = variable.path
        full_name = "/".join(filter(None, path))
        name, unit = split_label(path[-1])
        spellings = (path[-1], full_name, f"/{full_name}", full_name.replace("/", "."))
        stated = self._stated_rates_hz(path)
        rates = {repr(key): rate_hz for key, rate_hz in stated.items() if key not in _AMBIGUOUS}
        rates |= {time.title: time.rate_hz for time in times if time.rate_hz}
        rates |= {repr(key): rate_hz for key, rate_hz in stated.items()}
        source = next(iter(rates), "")
        notes = rate_conflict(source, rates.get(source), rates)
        if variable.unknown_scale:
            notes += (f"{name!r} has a scale of the unknown type {variable.unknown_scale}, so its values are raw",)
        return ArrayChannel(
            variable.with_column(name if unique_name else full_name),
            "" if variable.unknown_scale else clean_unit(self._text(path, _UNIT)) or unit,
            rates.get(source),
            (*map(variable.with_column, spellings), *variable.aliases),
            notes,
            samples=variable.samples,
            axis=times[0].axis if times else None,
        )

    def _stated_rates_hz(self, path: VariablePath) -> dict[str, float]:
        """By attribute, the nearest first."""
        step_unit_s = seconds_per_unit("", self._text(path, _STEP_UNIT) or "s")
        rates: dict[str, float] = {}
        for key, value in self._inherited_attributes(path):
            if isinstance(value, str) or not value > 0:
                continue
            if _RATE.fullmatch(key):
                rates.setdefault(key, float(value))
            # LabVIEW writes a step of 1 for a waveform that has none.
            elif _STEP.fullmatch(key) and step_unit_s and (key, value) != ("wfincrement", 1):
                rates.setdefault(key, float(f"{1 / (value * step_unit_s):.12g}"))
        return rates

    def _text(self, path: VariablePath, keys: re.Pattern[str], inherited: bool = True) -> str:
        pairs = self._inherited_attributes(path) if inherited else self._attributes.get(path, {}).items()
        return next((value for key, value in pairs if isinstance(value, str) and value and keys.fullmatch(key)), "")

    def _inherited_attributes(self, path: VariablePath) -> Iterator[tuple[str, float | str]]:
        """The attributes of a variable, then those of each enclosing group."""
        for depth in range(len(path), -1, -1):
            yield from self._attributes.get(path[:depth], {}).items()


def _name_parts(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|\d+", split_label(name)[0].casefold()))


def _starts_rising(series: SampleArray, evenly: bool) -> bool:
    head = as_samples(series[:4096])
    return rises_evenly(head) if evenly else rises(head)


def _column(array: Any, along: int, sides: list[int], column: int) -> LazyArray:
    index = [column if axis in sides else 0 for axis in range(len(array.shape))]
    return LazyArray(array.shape[along], lambda frames: array[(*index[:along], frames, *index[along + 1 :])])


def _field(array: Any, name: str) -> LazyArray:
    return LazyArray(len(array), lambda frames: array[frames][name])
