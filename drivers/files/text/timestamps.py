"""Reads dates and times of day as seconds. Only their differences matter."""

import contextlib
import math
import re
from datetime import date
from typing import NamedTuple

_CLOCK = re.compile(
    r"(?i)(?<![\d:])(?P<first>\d{1,3}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,:](?P<fraction>\d+))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?:z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
    r"(?: ?[a-z]{3,4})?(?P<year> \d{4})?$"
)
_DATE = re.compile(
    r"(?:[^\W\d]{2,9}\.?,? )?"
    r"(?:\d{1,4}([-/.])\d\d?\1\d{1,4}\.?|\d\d?\.?[- /][^\W\d]{3,9}\.?[- /]\d{2,4}|[^\W\d]{3,9}\.? \d\d?(?:,? \d{4})?"
    r"|\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일]|\d+ days?)"
)
_COMPACT_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)")
_BETWEEN = " T_-,"
_DAY_S = 86400


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_stamp(cell: str) -> bool:
    """Whether it is a time of day, with or without a date."""
    clock = _CLOCK.search(cell) if ":" in cell and len(cell) < 64 else None
    if clock is None:
        return False
    day = cell[: clock.start()].strip(_BETWEEN)
    return not day or is_date(day) or bool(_COMPACT_DATE.fullmatch(day))


class Minute(NamedTuple):
    """How the stamps of one minute are spelt around their seconds, when it began, and the seconds last seen."""

    before: str
    mark: str
    after: str
    start_s: float
    latest_s: float


class StampReader:
    """Reads one column from top to bottom, as seconds from the midnight before its first stamp."""

    def __init__(self) -> None:
        self._day: str | None = None
        self._midnight_s = 0.0
        self._last_s = 0.0
        self._last: re.Match[str] | None = None

    def minute(self) -> Minute | None:
        """That of the latest stamp, if it gave seconds."""
        clock = self._last
        if clock is None or not (clock["third"] or clock["fraction"]):
            return None
        group, cell = "third" if clock["third"] else "second", clock.string
        mark = cell[clock.end(group)] if clock["fraction"] else "."
        latest_s = float(f"{clock[group]}.{clock['fraction'] or 0}")
        after = cell[max(clock.end(group), clock.end("fraction")) :]
        return Minute(cell[: clock.start(group)], mark, after, self._midnight_s + self._last_s - latest_s, latest_s)

    def seconds(self, cell: str, day: str = "") -> float | None:
        """`day` is the date, if that has a column of its own. NaN for an empty cell, and None for text."""
        clock = _CLOCK.search(cell) if len(cell) < 64 else None
        if clock is None:
            return None if cell else math.nan
        own_day = cell[: clock.start()].strip(_BETWEEN)
        day = own_day or day
        if day != self._day:
            if own_day and not is_stamp(cell):
                return None
            self._midnight_s += _DAY_S * _days_between(self._day, day) if self._day and day else 0
            self._day = day
        seconds, period_s = _time_of_day(clock)
        if not day and seconds < self._last_s - period_s / 2:
            self._midnight_s += period_s
        self._last_s, self._last = seconds, clock
        return self._midnight_s + seconds


def _time_of_day(clock: re.Match[str]) -> tuple[float, int]:
    """The seconds, and after how many such a clock starts again."""
    first, second, third, fraction, half, sign, zone_hours, zone_minutes, _ = clock.groups()
    part_s = float(f".{fraction}") if fraction else 0.0
    if fraction and not third:  # a spreadsheet's mm:ss.0
        return int(first) * 60 + int(second) + part_s, 3600
    hours = int(first) % 12 + 12 * (half in "pP") if half else int(first)
    zone_s = int(f"{sign}1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60) if sign else 0
    return hours * 3600 + int(second) * 60 + int(third or 0) - zone_s + part_s, _DAY_S


def _days_between(earlier: str, later: str) -> int:
    """By the order of day, month and year that puts the two dates closest, since a recording runs on."""
    before, after = _readings(earlier), _readings(later)
    spans = [(after[order] - before[order]).days for order in before.keys() & after.keys()]
    if spans:
        return min(spans, key=lambda days: (days < 0, abs(days)))
    # The month is a word, in whichever language: go by the day of the month.
    days = [int(found[0]) if (found := re.search(r"\b\d\d?\b", text)) else 0 for text in (earlier, later)]
    return max(days[1] - days[0], 1)


def _readings(text: str) -> dict[str, date]:
    compact = _COMPACT_DATE.fullmatch(text)
    numbers = [int(part) for part in (compact.groups() if compact else re.findall(r"\d{1,4}", text))]
    readings = {}
    for order in ("ymd", "dmy", "mdy") if len(numbers) == 3 else ():
        year, month, day = (numbers[order.index(part)] for part in "ymd")
        with contextlib.suppress(ValueError):
            readings[order] = date(year + 2000 * (year < 100), month, day)
    return readings
