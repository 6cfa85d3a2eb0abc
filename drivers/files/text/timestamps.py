"""Converts dates and times of day to seconds. Only the differences between them are used."""

import contextlib
import math
import re
from datetime import date

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
MinuteTemplate = tuple[int, Bytes, int, Bytes, float, float]
"""The time stamps of one minute, for the compiled parser, which reads only their seconds. The fields are the column,
the text before the seconds, the decimal mark, the text after, the minute's start in s and the latest seconds."""
NO_MINUTE: MinuteTemplate = (-1, np.frombuffer(b"", np.uint8), 0, np.frombuffer(b"", np.uint8), 0.0, 0.0)

_TIME_OF_DAY = re.compile(
    r"(?i)(?<![\d:])(?P<first>\d{1,3}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,:](?P<fraction>\d+))?"
    r"\s*(?:(?P<am_pm>[ap])\.?m\.?)?\s*(?:z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
    r"(?: ?[a-z]{3,4})?(?P<year> \d{4})?$"
)
_DATE = re.compile(
    r"(?:[^\W\d]{2,9}\.?,? )?"
    r"(?:\d{1,4}([-/.])\d\d?\1\d{1,4}\.?|\d\d?\.?[- /][^\W\d]{3,9}\.?[- /]\d{2,4}|[^\W\d]{3,9}\.? \d\d?(?:,? \d{4})?"
    r"|\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일]|\d+ days?)"
)
_COMPACT_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)")
_DATE_TIME_SEPARATORS = " T_-,"
_DAY_S = 86400


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_timestamp(cell: str) -> bool:
    """Whether the cell is a time of day, with or without a date."""
    match = _TIME_OF_DAY.search(cell) if ":" in cell and len(cell) < 64 else None
    if match is None:
        return False
    day = cell[: match.start()].strip(_DATE_TIME_SEPARATORS)
    return not day or is_date(day) or bool(_COMPACT_DATE.fullmatch(day))


class TimestampParser:
    """Parses one column in row order, as seconds since the midnight before its first time stamp."""

    def __init__(self) -> None:
        self._day: str | None = None
        self._midnight_s = 0.0
        self._last_s = 0.0
        self._last: re.Match[str] | None = None

    def minute_template(self, column: int, encoding: str, separator: str) -> MinuteTemplate | None:
        """The template for the minute of the latest time stamp, or None if that had no seconds."""
        match = self._last
        if match is None or not (match["third"] or match["fraction"]):
            return None
        group, cell = "third" if match["third"] else "second", match.string
        mark = cell[match.end(group)] if match["fraction"] else "."
        latest_s = float(f"{match[group]}.{match['fraction'] or 0}")
        texts = cell[: match.start(group)], cell[max(match.end(group), match.end("fraction")) :]
        before, after = (np.frombuffer(text.encode(encoding, "replace"), np.uint8) for text in texts)
        start_s = self._midnight_s + self._last_s - latest_s
        return column, before, ord("." if mark == separator else mark), after, start_s, latest_s

    def seconds(self, cell: str, day: str = "") -> float | None:
        """Parse a cell: NaN if it is empty, None if it is other text. `day` is the cell of a separate date column."""
        match = _TIME_OF_DAY.search(cell) if len(cell) < 64 else None
        if match is None:
            return None if cell else math.nan
        own_day = cell[: match.start()].strip(_DATE_TIME_SEPARATORS)
        day = own_day or day
        if day != self._day:
            if own_day and not is_timestamp(cell):
                return None
            self._midnight_s += _DAY_S * _days_between(self._day, day) if self._day and day else 0
            self._day = day
        seconds, period_s = _time_of_day(match)
        if not day and seconds < self._last_s - period_s / 2:
            self._midnight_s += period_s
        self._last_s, self._last = seconds, match
        return self._midnight_s + seconds


def _time_of_day(match: re.Match[str]) -> tuple[float, int]:
    """The time in seconds, and the period in seconds after which this format wraps."""
    first, second, third, fraction, am_pm, sign, zone_hours, zone_minutes, _ = match.groups()
    part_s = float(f".{fraction}") if fraction else 0.0
    if fraction and not third:  # a spreadsheet's mm:ss.0
        return int(first) * 60 + int(second) + part_s, 3600
    hours = int(first) % 12 + 12 * (am_pm in "pP") if am_pm else int(first)
    zone_s = int(f"{sign}1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60) if sign else 0
    return hours * 3600 + int(second) * 60 + int(third or 0) - zone_s + part_s, _DAY_S


def _days_between(earlier: str, later: str) -> int:
    """The days between two dates, in the order of day, month and year that makes them closest."""
    before, after = _possible_dates(earlier), _possible_dates(later)
    spans = [(after[order] - before[order]).days for order in before.keys() & after.keys()]
    if spans:
        return min(spans, key=lambda days: (days < 0, abs(days)))
    # The month is a word, in any language, so use the day of the month.
    days = [int(match[0]) if (match := re.search(r"\b\d\d?\b", text)) else 0 for text in (earlier, later)]
    return max(days[1] - days[0], 1)


def _possible_dates(text: str) -> dict[str, date]:
    compact = _COMPACT_DATE.fullmatch(text)
    numbers = [int(part) for part in (compact.groups() if compact else re.findall(r"\d{1,4}", text))]
    dates = {}
    for order in ("ymd", "dmy", "mdy") if len(numbers) == 3 else ():
        year, month, day = (numbers[order.index(part)] for part in "ymd")
        with contextlib.suppress(ValueError):
            dates[order] = date(year + 2000 * (year < 100), month, day)
    return dates
