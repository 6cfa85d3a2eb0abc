"""Reads the lines above a table: the columns' names and units, and a stated rate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from drivers.files.labels import is_unit, plain_unit, seconds_in
from drivers.files.text.cells import SPACES, is_numeral, number, split
from drivers.files.text.layout import Kind, Table

_FIGURE = (
    r"[\s\"]*(?:[(\[](?P<before>\w+)[)\]])?[\s\":=,;]+"
    r"(?P<figure>\d(?:[\d.]|,(?=\d))*(?:e[-+]?\d+)?)[\s\",;]*(?P<after>[^\W\d]*)"
)
_RATE = re.compile(
    r"(?i)\b(?:(?:sampl(?:e|ing)|scan)[ _]?(?:rate|freq\w*)|abtastrate|fs|rate(?=_hz))(?:_hz)?" + _FIGURE
)
_INTERVAL = re.compile(r"(?i)\b(?:dt|delta[ _]?t|sampl(?:e|ing)[ _](?:interval|period))" + _FIGURE)
_HERTZ = {"": 1.0, "hz": 1.0, "s": 1.0, "sps": 1.0, "samples": 1.0, "khz": 1e3, "ks": 1e3}
_LINES_SEARCHED = 200


@dataclass(frozen=True)
class Header:
    """`labels`, `units` and `rates_hz` go by column, and hold only what the file says.

    `spoilt_rows` counts the last lines that are rows after all, though their first cell is no number.
    """

    format: str
    labels: dict[int, str] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    rates_hz: dict[int, float] = field(default_factory=dict)
    spoilt_rows: int = 0


def read_header(above: Sequence[str], table: Table) -> Header:
    first = above[0].lstrip('"') if above else ""
    if first.startswith("TOA5") and len(above) >= 3:
        return Header("TOA5", _by_column(above[1], table), _by_column(above[2], table))
    if first.startswith("LabVIEW Measurement"):
        return _lvm(above, table)
    if first.startswith("HBM_CATMAN"):
        return _catman(above, table)
    return _plain(above[-_LINES_SEARCHED:], table)


def _by_column(line: str, table: Table) -> dict[int, str]:
    return dict(enumerate(split(line, table.separator)))


def _lvm(above: Sequence[str], table: Table) -> Header:
    rows = {cells[0]: cells for line in above if (cells := split(line, table.separator))}
    labels = dict(enumerate(rows.get("X_Value", ())))
    units = {**dict(enumerate(rows.get("Y_Unit_Label", ()))), **{n: "s" for n in labels if labels[n] == "X_Value"}}
    steps_s = {column: number(cell, ",.") for column, cell in enumerate(rows.get("Delta_X", ()))}
    return Header("LVM", labels, units, {column: 1 / step for column, step in steps_s.items() if step and step > 0})


def _catman(above: Sequence[str], table: Table) -> Header:
    rows = [cells for line in above if len(cells := _by_column(line, table)) >= table.fewest and any(cells.values())]
    if len(rows) < 2:
        return Header("catman")
    stated = {column: rate for cells in rows for column, cell in cells.items() if (rate := _stated_rate_hz(cell))}
    return Header("catman", rows[0], rows[1], stated)


def _plain(above: Sequence[str], table: Table) -> Header:
    rate_hz = next(filter(None, map(_stated_rate_hz, above)), None)
    rates_hz = dict.fromkeys(range(table.most), rate_hz) if rate_hz else {}
    rows = [cells for line in above if not _stated_rate_hz(line) and (cells := _header_cells(line, table))]
    spoilt_rows = 0
    while len(rows) > 1 and _is_spoilt_row(rows[-1]):
        rows.pop()
        spoilt_rows += 1
    units = rows.pop() if len(rows) > 1 and _is_unit_row(rows[-1]) else []
    labels = rows[-1] if rows else []
    if len(rows) > 1 and len(set(filter(None, labels))) < len(list(filter(None, labels))):
        labels = _under_groups(rows[-2], labels)
    return Header("text", dict(enumerate(labels)), dict(enumerate(map(plain_unit, units))), rates_hz, spoilt_rows)


def _header_cells(line: str, table: Table) -> list[str] | None:
    """The line's cells, if it has one for each column."""
    line = re.sub(r"^\s*(#+|%+|//)(?![,;\t])\s*", "", line)
    line = re.sub(r"(?i)^;headers,|^(columns|fields): *", "", line)
    if not re.search(r"[\w%°]", line) or re.match(r'(?i)"?sep=|```', line):
        return None
    if table.most == 1:
        return [line.strip().strip('"')]
    filled = max(column for column, kind in enumerate(table.kinds) if kind is not Kind.BLANK) + 1
    ways = [split(line, table.separator)]
    if table.separator == SPACES:
        ways = [re.findall(r"[^\s\"]+(?: ?[(\[][^)\]]*[)\]])?", line), *ways, re.split(r"\s{2,}|\t", line.strip())]
    for cells in (*ways, split(line, ","), split(line, ";")):
        if len(cells) == filled or (len(cells) > filled and len(cells) <= table.most + (table.separator != SPACES)):
            return cells
    cells = ways[0]
    if table.separator != SPACES and len(cells) > filled:
        return cells
    # A date and a time may share a name, and R gives none to its row numbers.
    unnamed = table.kinds[:2] == [Kind.DATE, Kind.STAMP] or all(row[0].isdigit() for row in table.sample)
    return ["", *cells] if unnamed and len(cells) == filled - 1 and (len(cells) > 1 or " " not in line) else None


def _is_spoilt_row(cells: Sequence[str]) -> bool:
    if len(cells) == 1:
        return bool(re.fullmatch(r"\S* ?[-+]?\d+[.,]\d\d+ ?\S*", cells[0]))
    return all(map(is_numeral, filter(None, cells[1:]))) and bool(re.search(r"\d", cells[0]))


def _is_unit_row(cells: Sequence[str]) -> bool:
    given = [cell for cell in cells if cell]
    return 2 * sum(is_unit(cell) or cell[0] in "([" for cell in given) >= len(given)


def _under_groups(groups: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Tells equal names apart by the row above, where a merged cell fills only its first column."""
    joined, group = [], ""
    for column, label in enumerate(labels):
        group = (groups[column] if column < len(groups) else "") or group
        joined.append(f"{group} {label}".strip() if labels.count(label) > 1 else label)
    return joined


def _stated_rate_hz(line: str) -> float | None:
    for pattern in (_RATE, _INTERVAL):
        found = pattern.search(line[:200])
        # 25,600 Hz could be either of two rates.
        if not found or re.fullmatch(r"[1-9]\d{0,2},\d{3}", found["figure"]) or line[found.end() :].startswith(")"):
            continue
        figure, unit = number(found["figure"], ",."), (found["before"] or found["after"]).lower()
        scale = _HERTZ.get(unit) if pattern is _RATE else seconds_in("", unit or "s")
        if figure and figure > 0 and scale:
            return figure * scale if pattern is _RATE else 1 / (figure * scale)
    return None
