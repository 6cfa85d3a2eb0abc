"""Sorts a table's columns into channels, clocks and counters."""

import contextlib
import re
from dataclasses import dataclass, replace

import numpy as np

from drivers.core.block import Samples
from drivers.core.errors import InputError
from drivers.files.labels import is_unit, names_index, names_measurand, names_time, seconds_in, split_label
from drivers.files.recording import RecordedChannel
from drivers.files.text.header import Header
from drivers.files.text.layout import Kind, Table
from drivers.files.text.rows import Rows
from drivers.files.text.stream import CODE_PAGES, TextStream
from drivers.files.timebase import Cadence, find_cadence, is_even, rises, wavers

_CALENDAR_S = {"year": 0.0, "month": 0.0, "day": 86400.0, "hour": 3600.0, "minute": 60.0, "min": 60.0}
_REMARKS = re.compile(r"(?i)|comments?|notes?|remarks?|events?|markers?|kommentar|bemerkung|unnamed: \d+")


@dataclass(frozen=True)
class TimeColumn:
    """A column of times or row numbers.

    Attributes:
        assumed: its unit is not the file's word.
        wraps: it starts again, as a column of only the milliseconds does.
        counts: it numbers the rows.
        larger: beside a column of seconds, those of the minutes, hours and days, each with its length in seconds.
    """

    column: int
    cadence: Cadence | None = None
    rate_hz: float | None = None
    assumed: bool = False
    wraps: bool = False
    counts: bool = False
    larger: tuple[tuple[int, float], ...] = ()

    @property
    def merit(self) -> tuple[bool, bool, bool, float]:
        """Of several, the best has a rate and runs on, in a stated unit, from the finest stamps."""
        coarseness = self.cadence.longest / self.cadence.step if self.cadence else np.inf
        return self.rate_hz is not None, not self.wraps, not self.assumed, -round(coarseness, 1)


@dataclass(frozen=True)
class DataColumn:
    column: int
    track: RecordedChannel
    clock: TimeColumn | None


def sort_columns(stream: TextStream, table: Table, header: Header) -> list[DataColumn]:
    labels = [_label(table, header, column) for column in range(table.most)]
    clocks = _find_clocks(stream, table, labels)
    data = [
        column
        for column, kind in enumerate(table.kinds)
        if column not in clocks
        and (kind is Kind.NUMBER or (kind is Kind.BLANK and not _REMARKS.fullmatch(labels[column][0])))
    ]
    names = [labels[column][0] for column in data]
    found = []
    for position, column in enumerate(data):
        label, (name, unit) = header.labels.get(column, ""), labels[column]
        clock = _clock_of(column, data, clocks)
        stated_hz, clocked_hz = header.rates_hz.get(column), clock.rate_hz if clock else None
        rate_hz = stated_hz or clocked_hz if clock and clock.assumed else clocked_hz or stated_hz
        name = (name if names.count(name) == 1 else label) or str(position)
        aliases = (label, re.sub(r"\s+CH=\d+$", "", label), *_misreadings(label, stream.encoding)) if label else ()
        found.append(DataColumn(column, RecordedChannel(name, unit, rate_hz, aliases), clock))
    return found


def _label(table: Table, header: Header, column: int) -> tuple[str, str]:
    label, stated = header.labels.get(column, ""), header.units.get(column) or table.endings[column]
    name, unit = split_label(label)
    if is_unit(unit) and (not is_unit(stated) or stated == "-"):
        return name, unit
    if stated:
        return name if is_unit(unit) else label, stated
    return (name, unit) if unit else (label, label if len(label) > 1 and is_unit(label) and label != "strain" else "")


def _misreadings(label: str, encoding: str) -> list[str]:
    """A code page is only ever a guess, so a channel also answers to what its name is in the others."""
    names = []
    for page in CODE_PAGES if encoding != "utf-8" and not label.isascii() else ():
        with contextlib.suppress(UnicodeError):
            names.append(label.encode(encoding).decode(page))
    return names


def _find_clocks(stream: TextStream, table: Table, labels: list[tuple[str, str]]) -> dict[int, TimeColumn]:
    numbers = [column for column, kind in enumerate(table.kinds) if kind is Kind.NUMBER]
    stamps = [column for column, kind in enumerate(table.kinds) if kind is Kind.STAMP]
    suspects = [column for column in numbers if names_time(labels[column][0]) or rises(_sampled(table, column))]
    suspects = stamps + (suspects if len(numbers) > 1 or Kind.BLANK in table.kinds else [])
    clocks = {
        column: TimeColumn(column)
        for column, kind in enumerate(table.kinds)
        if kind is Kind.BLANK and names_time(labels[column][0])
    }
    survey = next(iter(Rows(stream, table, suspects)), None) if suspects else None
    for times, column in zip(survey[0].T, suspects, strict=True) if survey else ():
        name, unit = labels[column]
        # Only its place tells an unknown word for time, or none, from a channel that happens to rise.
        leads = column != numbers[-1] and all(earlier in clocks for earlier in numbers if earlier < column)
        timed = any(clock.rate_hz for clock in clocks.values())
        clock = _time(column, times, name, 1.0) if column in stamps else _clock(column, times, name, unit, leads, timed)
        if clock:
            clocks[column] = clock
    return _with_calendar(clocks, [name.casefold().removesuffix("s") for name, _ in labels], numbers)


def _with_calendar(clocks: dict[int, TimeColumn], names: list[str], numbers: list[int]) -> dict[int, TimeColumn]:
    """Joins a time that is spread over the columns year, month, day, hour, minute and second."""
    second = next((column for column in clocks if names[column] in ("second", "sec")), None)
    parts = {column: _CALENDAR_S[names[column]] for column in numbers if names[column] in _CALENDAR_S}
    if second is None or second - 1 not in parts:
        return clocks
    joined = replace(clocks[second], larger=tuple(parts.items()))
    return {**clocks, **{column: TimeColumn(column) for column in parts}, second: joined}


def _sampled(table: Table, column: int) -> Samples:
    return np.array([table.value(row, column) for row in table.sample], float)


def _clock(column: int, times: Samples, name: str, unit: str, leads: bool, timed: bool) -> TimeColumn | None:
    unit_s = seconds_in(name, unit)
    if unit_s is None and ((is_unit(unit) and unit != "-") or wavers(times)):
        return None
    if names_time(name) and (leads or rises(times) or is_even(-times)) and (len(name) > 1 or rises(times)):
        return _time(column, times, name, unit_s)
    if unit_s and (is_even(times) or (leads and rises(times))):
        return _time(column, times, name, unit_s)
    cadence = find_cadence(times)
    if cadence is None or not is_even(times) or names_measurand(name):
        return None
    if cadence.step == 1 and cadence.likely_unit_s() is None and (names_index(name) or (leads and not timed)):
        return TimeColumn(column, cadence, counts=True)
    return _time(column, times, name, None) if leads and not timed else None


def _time(column: int, times: Samples, name: str, unit_s: float | None) -> TimeColumn:
    if rises(-times) and not rises(times) and np.count_nonzero(np.diff(times) < 0) > 1:
        raise InputError(f"its time column {name or column!r} runs backwards; sort the rows with the oldest first")
    cadence = find_cadence(times)
    if cadence is None:
        return TimeColumn(column)
    likely_s = unit_s or cadence.likely_unit_s()
    rate_hz = cadence.rate_hz(likely_s) if likely_s else None
    return TimeColumn(column, cadence, rate_hz, assumed=unit_s is None, wraps=bool((np.diff(times) < 0).any()))


def _clock_of(column: int, data: list[int], clocks: dict[int, TimeColumn]) -> TimeColumn | None:
    """Where each group of channels has its own time column, it stands to their left."""
    timed = [clock for clock in clocks.values() if clock.rate_hz and clock.column < column]
    if timed:
        nearest = max(clock.column for clock in timed)
        group_start = max((other for other in data if other < nearest), default=-1)
        timed = [clock for clock in timed if clock.column > group_start]
    return max(timed or [clock for clock in clocks.values() if clock.cadence], key=lambda c: c.merit, default=None)
