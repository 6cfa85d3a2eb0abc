"""Classifies the columns of a table as data channels, time columns and row counters."""

import contextlib
import re
from dataclasses import dataclass, field, replace

import numpy as np

from drivers.core.block import Samples
from drivers.core.errors import InputError
from drivers.files.labels import is_index_name, is_measurand_name, is_time_name, is_unit, seconds_per_unit, split_label
from drivers.files.recording import RecordedChannel, rate_conflict
from drivers.files.text.header import TableHeader
from drivers.files.text.layout import CellType, TableLayout
from drivers.files.text.rows import RowReader
from drivers.files.text.stream import CODE_PAGES, TextStream
from drivers.files.timebase import Timebase, find_timebase, oscillates, rises, rises_evenly

_CALENDAR_S = {"year": 0.0, "month": 0.0, "day": 86400.0, "hour": 3600.0, "minute": 60.0, "min": 60.0}
_MIN_SPARSE_SAMPLES = 8
_COMMENT_NAMES = re.compile(r"(?i)|comments?|notes?|remarks?|events?|markers?|kommentar|bemerkung|unnamed: \d+")


@dataclass(frozen=True)
class TimeColumn:
    """A column of times or row numbers."""

    column: int
    timebase: Timebase | None = None
    rate_hz: float | None = None
    unit_s: float | None = None  # as stated
    wraps: bool = False  # it restarts, like a column of only the milliseconds
    is_counter: bool = False
    calendar: dict[int, float] = field(default_factory=dict)  # seconds per unit of its minute, hour and day columns

    @property
    def unit_assumed(self) -> bool:
        return self.unit_s is None and self.timebase is not None and not self.is_counter

    def quality(self) -> tuple[bool, bool, bool, float]:
        """A sort key. The best column gives a rate, does not wrap, states its unit and has the finest stamps."""
        coarseness = self.timebase.max_step / self.timebase.step if self.timebase else np.inf
        return self.rate_hz is not None, not self.wraps, not self.unit_assumed, -round(coarseness, 1)


@dataclass(frozen=True, kw_only=True)
class DataColumn(RecordedChannel):
    column: int
    time: TimeColumn | None
    sparse_time: TimeColumn | None = None  # the time of its own rows, if a slower channel fills only some


def find_data_columns(stream: TextStream, layout: TableLayout, header: TableHeader) -> list[DataColumn]:
    """The table's channels, each with its name, unit, rate and time column."""
    labels = [_name_and_unit(layout, header, column) for column in range(layout.max_cells)]
    times = _find_time_columns(stream, layout, labels)
    blanks = [column for column in layout.columns(CellType.BLANK) if not _COMMENT_NAMES.fullmatch(labels[column][0])]
    data = sorted({*layout.columns(CellType.NUMBER), *blanks} - times.keys())
    if times and not data:
        raise InputError("its rows hold only the time, and no samples")
    names = [labels[column][0] for column in data]
    sparse_times = _sparse_times(stream, layout, {column: _time_of(column, data, times) for column in data})
    channels = []
    for position, column in enumerate(data):
        label, (name, unit) = header.labels.get(column, ""), labels[column]
        time = _time_of(column, data, times)
        stated_hz, derived_hz = header.rates_hz.get(column), time.rate_hz if time else None
        rate_hz = (stated_hz or derived_hz) if time and time.unit_assumed else (derived_hz or stated_hz)
        name = (name if names.count(name) == 1 else label) or str(position)
        aliases = (label, re.sub(r"\s+CH=\d+$", "", label), *_recoded(label, stream.encoding)) if label else ()
        rates = {"the header": stated_hz, "a later line of the header": header.other_rate_hz}
        rates |= {"the time column": derived_hz} if time and not time.unit_assumed else {}
        notes = rate_conflict("the header" if rate_hz == stated_hz else "the time column", rate_hz, rates)
        sparse = sparse_times.get(column)
        channels.append(DataColumn(name, unit, rate_hz, aliases, notes, column=column, time=time, sparse_time=sparse))
    return channels


def _sparse_times(
    stream: TextStream, layout: TableLayout, times: dict[int, TimeColumn | None]
) -> dict[int, TimeColumn]:
    """Find the channels that leave rows empty at regular times. A failing sensor leaves them empty irregularly."""
    clocks = {
        column: time
        for column, time in times.items()
        if time and time.rate_hz and not time.calendar and np.isnan(layout.sampled(column)).mean() > 0.1
    }
    wanted = sorted({*clocks, *(time.column for time in clocks.values())})
    first_block = next(iter(RowReader(stream, layout, wanted)), None) if clocks else None
    sparse = {}
    for column, time in clocks.items():
        if not (first_block and time.timebase and time.rate_hz):
            continue
        stamps, values = first_block[0][:, wanted.index(time.column)], first_block[0][:, wanted.index(column)]
        stamps = stamps[np.isfinite(values)]
        own = find_timebase(stamps) if len(stamps) >= _MIN_SPARSE_SAMPLES and rises_evenly(stamps) else None
        if own and own.step > 1.3 * time.timebase.step:
            sparse[column] = replace(time, timebase=own, rate_hz=own.likely_rate_hz(time.unit_s) or own.rate_hz(1.0))
    return sparse


def _name_and_unit(layout: TableLayout, header: TableHeader, column: int) -> tuple[str, str]:
    label, stated = header.labels.get(column, ""), header.units.get(column) or layout.cell_units[column]
    name, unit = split_label(label)
    if is_unit(unit) and (not is_unit(stated) or stated == "-"):
        return name, unit
    if stated:
        return name if is_unit(unit) else label, stated
    return (name, unit) if unit else (label, label if len(label) > 1 and is_unit(label) and label != "strain" else "")


def _recoded(label: str, encoding: str) -> list[str]:
    """The label in each other code page. These are aliases, since the detected code page may be wrong."""
    names = []
    for page in CODE_PAGES if encoding != "utf-8" and not label.isascii() else ():
        with contextlib.suppress(UnicodeError):
            names.append(label.encode(encoding).decode(page))
    return names


def _find_time_columns(stream: TextStream, layout: TableLayout, labels: list[tuple[str, str]]) -> dict[int, TimeColumn]:
    """Choose candidates by name and by the sampled rows, then test each on the first block of rows."""
    numbers, stamps, blanks = map(layout.columns, (CellType.NUMBER, CellType.TIMESTAMP, CellType.BLANK))
    candidates = [column for column in numbers if is_time_name(labels[column][0]) or rises(layout.sampled(column))]
    only = labels[numbers[0]][0]
    is_time_alone = len(only) > 1 and is_time_name(only) and rises_evenly(layout.sampled(numbers[0]))
    candidates = stamps + (candidates if len(numbers) > 1 or blanks or is_time_alone else [])
    times = {column: TimeColumn(column) for column in blanks if is_time_name(labels[column][0])}
    first_block = next(iter(RowReader(stream, layout, candidates)), None) if candidates else None
    for values, column in zip(first_block[0].T, candidates, strict=True) if first_block else ():
        name, unit = labels[column]
        # Without a known name, only its position distinguishes a time column from a channel that rises.
        leading = column != numbers[-1] and all(earlier in times for earlier in numbers if earlier < column)
        have_rate = any(time.rate_hz for time in times.values())
        if column in stamps:
            times[column] = _time_column(column, values, name, 1.0)
        elif time := _classify(column, values, name, unit, leading, have_rate):
            times[column] = time
    return _join_calendar(times, [name.casefold().removesuffix("s") for name, _ in labels], numbers)


def _join_calendar(times: dict[int, TimeColumn], names: list[str], numbers: list[int]) -> dict[int, TimeColumn]:
    """Join a time that is spread over the columns year, month, day, hour, minute and second."""
    second = next((column for column in times if names[column] in ("second", "sec")), None)
    parts = {column: _CALENDAR_S[names[column]] for column in numbers if names[column] in _CALENDAR_S}
    if second is None or second - 1 not in parts:
        return times
    return times | {column: TimeColumn(column) for column in parts} | {second: replace(times[second], calendar=parts)}


def _classify(column: int, values: Samples, name: str, unit: str, leading: bool, have_rate: bool) -> TimeColumn | None:
    """Recognise a numeric time column by its name, else by its unit, else by its position. None for a data channel."""
    unit_s = seconds_per_unit(name, unit)
    has_unit = is_unit(unit) and unit != "-" and not (unit == name and is_index_name(name))
    if unit_s is None and (has_unit or oscillates(values)):
        return None
    by_name = is_time_name(name) and (rises(values) or (len(name) > 1 and (leading or rises_evenly(-values))))
    if by_name or (unit_s and (rises_evenly(values) or (leading and rises(values)))):
        return _time_column(column, values, name, unit_s)
    timebase = find_timebase(values)
    if timebase is None or not rises_evenly(values) or is_measurand_name(name):
        return None
    by_position = leading and not have_rate
    if timebase.step == 1 and timebase.likely_rate_hz() is None and (is_index_name(name) or by_position):
        return TimeColumn(column, timebase, is_counter=True)
    return _time_column(column, values, name, None) if by_position else None


def _time_column(column: int, values: Samples, name: str, unit_s: float | None) -> TimeColumn:
    backward_steps = int(np.count_nonzero(np.diff(values) < 0))
    if rises(-values) and not rises(values) and backward_steps > 1:
        raise InputError(f"its time column {name or column!r} runs backwards; sort the rows with the oldest first")
    if not (timebase := find_timebase(values)):
        return TimeColumn(column)
    return TimeColumn(column, timebase, timebase.likely_rate_hz(unit_s), unit_s, wraps=backward_steps > 0)


def _time_of(column: int, data: list[int], times: dict[int, TimeColumn]) -> TimeColumn | None:
    """The best time column for a channel. If each group of channels has its own, it is to the left of the group."""
    left = [time for time in times.values() if time.rate_hz and time.column < column]
    if left:
        nearest = max(time.column for time in left)
        group_start = max((other for other in data if other < nearest), default=-1)
        left = [time for time in left if time.column > group_start]
    return max(left or [time for time in times.values() if time.timebase], key=TimeColumn.quality, default=None)
