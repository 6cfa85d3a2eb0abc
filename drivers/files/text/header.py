"""Reads the lines above a table: the columns' names and units, and a stated rate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from drivers.files.labels import clean_unit, is_unit, seconds_per_unit
from drivers.files.text.cells import SPACES, is_numeral, parse_number, split
from drivers.files.text.layout import CellType, TableLayout

_VALUE = (
    r"[\s\"]*(?:[(\[](?P<before>\w+)[)\]])?[\s\":=,;]+"
    r"(?P<value>\d(?:[\d.]|,(?=\d))*(?:e[-+]?\d+)?)[\s\",;]*(?P<after>[^\W\d]*)"
)
# A data rate without a unit may be the serial line's.
_RATE = re.compile(
    r"(?i)\b(?:(?:sampl(?:e|ing)|scan)[ _]?(?:rate|freq\w*)|abtastrate|fs|odr|rate(?=_hz)|data[ _]?rate(?=.{0,16}hz))"
    r"(?:_hz)?" + _VALUE
)
_INTERVAL = re.compile(r"(?i)\b(?:dt|delta[ _]?t|sampl(?:e|ing)[ _](?:interval|period))" + _VALUE)
_HZ_PER_UNIT = {"": 1.0, "hz": 1.0, "s": 1.0, "sps": 1.0, "samples": 1.0, "khz": 1e3, "ks": 1e3}
_MAX_HEADER_LINES = 200


@dataclass(frozen=True)
class TableHeader:
    """The labels, units and sample rates that the file states, by column."""

    format: str
    labels: dict[int, str] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    rates_hz: dict[int, float] = field(default_factory=dict)
    damaged_rows: int = 0  # lines at the header's end that are data rows with a damaged first cell
    other_rate_hz: float | None = None  # the last stated one, if there are several


def read_header(head: Sequence[str], layout: TableLayout) -> TableHeader:
    above = head[: layout.start]
    if head[0].lstrip('"').startswith("Record Length") and not above:
        return _tektronix(head[:_MAX_HEADER_LINES], layout)
    if len(above) == 2 and "Start,Increment" in above[0]:
        return _rigol(above, layout)
    first = above[0].lstrip('"') if above else ""
    if first.startswith("TOA5") and len(above) >= 3:
        return TableHeader("TOA5", _by_column(above[1], layout), _by_column(above[2], layout))
    if first.startswith("LabVIEW Measurement"):
        return _lvm(above, layout)
    if first.startswith("HBM_CATMAN"):
        return _catman(above, layout)
    return _generic(above[-_MAX_HEADER_LINES:], layout)


def _by_column(line: str, layout: TableLayout) -> dict[int, str]:
    return dict(enumerate(split(line, layout.separator)))


def _lvm(above: Sequence[str], layout: TableLayout) -> TableHeader:
    rows = {cells[0]: cells for line in above if (cells := split(line, layout.separator))}
    labels = dict(enumerate(rows.get("X_Value", ())))
    units = {**dict(enumerate(rows.get("Y_Unit_Label", ()))), **{n: "s" for n in labels if labels[n] == "X_Value"}}
    steps_s = {column: parse_number(cell, ",.") for column, cell in enumerate(rows.get("Delta_X", ()))}
    return TableHeader("LVM", labels, units, {n: 1 / step for n, step in steps_s.items() if step and step > 0})


def _catman(above: Sequence[str], layout: TableLayout) -> TableHeader:
    rows = [_by_column(line, layout) for line in above]
    rows = [cells for cells in rows if len(cells) >= layout.min_cells and any(cells.values())]
    if len(rows) < 2:
        return TableHeader("catman")
    stated = {column: rate for cells in rows for column, cell in cells.items() if (rate := _stated_rate_hz(cell))}
    return TableHeader("catman", rows[0], rows[1], stated)


def _tektronix(top: Sequence[str], layout: TableLayout) -> TableHeader:
    """Each channel has the columns: a setting's name, its value, its unit, the time and the sample."""
    rows = [split(line, layout.separator) for line in top]
    labels, units = dict[int, str](), dict[int, str]()
    for first in (column for column, cell in enumerate(rows[0]) if cell == "Record Length"):
        settings = {row[first]: row[first + 1] for row in rows if len(row) > first + 1}
        labels |= {first + 3: "time", first + 4: settings.get("Source", "")}
        units |= {first + 3: settings.get("Horizontal Units", "s"), first + 4: settings.get("Vertical Units", "")}
    return TableHeader("text", labels, units)


def _rigol(above: Sequence[str], layout: TableLayout) -> TableHeader:
    """The start and the step stand to the right of the names and units. The first column counts the rows."""
    names, units = (_by_column(line, layout) for line in above)
    start = next((column for column, name in names.items() if name == "Start"), 0)
    step_s = parse_number(units.get(start + 1, ""), ".")
    channels = range(1, start)
    return TableHeader(
        "text",
        {0: "index"} | {column: names[column] for column in channels},
        {column: units.get(column, "") for column in channels},
        dict.fromkeys(channels, 1 / step_s) if step_s and step_s > 0 else {},
    )


def _generic(above: Sequence[str], layout: TableLayout) -> TableHeader:
    stated_hz = list(filter(None, map(_stated_rate_hz, above)))
    rates_hz = dict.fromkeys(range(layout.max_cells), stated_hz[0]) if stated_hz else {}
    rows = [cells for line in above if not _stated_rate_hz(line) and (cells := _header_cells(line, layout))]
    damaged_rows = 0
    while rows and _is_damaged_row(rows[-1], layout, below_names=len(rows) > 1):
        rows.pop()
        damaged_rows += 1
    units = rows.pop() if len(rows) > 1 and _is_unit_row(rows[-1]) else []
    labels = rows[-1] if rows else []
    if len(rows) > 1 and len(set(filter(None, labels))) < len(list(filter(None, labels))):
        labels = _with_group_names(rows[-2], labels)
    labelled = dict(enumerate(labels)), dict(enumerate(map(clean_unit, units)))
    return TableHeader("text", *labelled, rates_hz, damaged_rows, stated_hz[-1] if len(set(stated_hz)) > 1 else None)


def _header_cells(line: str, layout: TableLayout) -> list[str] | None:
    """Split a header line, trying other separators too. Returns None unless it has a cell for each column."""
    line = re.sub(r"^\s*(#+|%+|//)(?![,;\t])\s*", "", line)
    line = re.sub(r"(?i)^;headers,|^(columns|fields): *", "", line)
    if not re.search(r"[\w%°]", line) or re.match(r'(?i)"?sep=|```', line):
        return None
    if layout.max_cells == 1:
        return [line.strip().strip('"')]
    filled = max(n for n, cell_type in enumerate(layout.types) if cell_type is not CellType.BLANK) + 1
    splits = [split(line, layout.separator)]
    if layout.separator == SPACES:
        splits = [re.findall(r"[^\s\"]+(?: ?[(\[][^)\]]*[)\]])?", line), *splits, re.split(r"\s{2,}|\t", line.strip())]
        if "|" in splits[0]:
            splits = [split(line.strip(" |"), "|")]
    for cells in (*splits, split(line, ","), split(line, ";")):
        if len(cells) == filled or filled < len(cells) <= layout.max_cells + (layout.separator != SPACES):
            return cells
    cells = splits[0]
    if layout.separator != SPACES and len(cells) > filled:
        return cells
    # A date and a time may share a name, and R writes no name for its row numbers.
    unnamed = layout.types[:2] == [CellType.DATE, CellType.TIMESTAMP] or all(row[0].isdigit() for row in layout.sample)
    return ["", *cells] if unnamed and len(cells) == filled - 1 and (len(cells) > 1 or " " not in line) else None


def _is_damaged_row(cells: Sequence[str], layout: TableLayout, below_names: bool) -> bool:
    """Names may be numbers too, such as the sensors' positions, so a line that could be the names needs more signs."""
    if len(cells) == 1:
        return below_names and bool(re.fullmatch(r"\S* ?[-+]?\d+[.,]\d\d+ ?\S*", cells[0]))
    values = [cells[column] for column in layout.columns(CellType.NUMBER) if 0 < column < len(cells) and cells[column]]
    has_digit, has_decimals = re.search(r"\d", cells[0]), any(re.search(r"[.,]\d\d", value) for value in values)
    looks_measured = (has_digit or has_decimals) if below_names else (has_digit and has_decimals)
    return bool(looks_measured and values and all(map(is_numeral, values)))


def _is_unit_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(is_unit(cell) or cell[0] in "([" for cell in filled) >= len(filled)


def _with_group_names(groups: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Prefix repeated labels with the group name from the row above. A merged cell fills only its first column."""
    joined, group = [], ""
    for column, label in enumerate(labels):
        group = (groups[column] if column < len(groups) else "") or group
        joined.append(f"{group} {label}".strip() if labels.count(label) > 1 else label)
    return joined


def _stated_rate_hz(line: str) -> float | None:
    for pattern in (_RATE, _INTERVAL):
        match = pattern.search(line[:200])
        # 25,600 Hz is ambiguous: the comma may mark decimals or thousands.
        if not match or re.fullmatch(r"[1-9]\d{0,2},\d{3}", match["value"]) or line[match.end() :].startswith(")"):
            continue
        value, unit = parse_number(match["value"], ",."), (match["before"] or match["after"]).lower()
        scale = _HZ_PER_UNIT.get(unit) if pattern is _RATE else seconds_per_unit("", unit or "s")
        if value and value > 0 and scale:
            return value * scale if pattern is _RATE else 1 / (value * scale)
    return None
