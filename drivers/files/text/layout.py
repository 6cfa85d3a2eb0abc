"""Detects a table's separator, decimal mark, column types and first row. The limits are engineering estimates."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from drivers.core.block import Samples
from drivers.core.errors import InputError
from drivers.files.labels import is_unit
from drivers.files.recording import MAX_CHANNELS
from drivers.files.text.cells import SPACES, decimal_marks, is_numeral, parse_number, split
from drivers.files.text.timestamps import is_date, is_timestamp

COMMENT_MARKS = ("#", "%", "//", "```")
# A bonus to each separator's score: a rare character is less likely to be in the file by chance.
_PREFERENCE = {"\t": 0.45, ";": 0.45, "|": 0.45, ",": 0.3, SPACES: 0.0}
_SAMPLE_LINES = 200
_SAMPLE_CHARS = 50_000
_TOP_ROWS = 16
_MIN_ROWS_WITH_WORDS = 4
_HAS_VALUE = re.compile(r"(?i)\d|\bnan\b")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,].{0,11})")
_NO_TABLE = "it holds no table of numbers; railvib reads one sample per line, with a column for each channel"


CellType = Enum("CellType", ["NUMBER", "TIMESTAMP", "DATE", "TEXT", "BLANK"])


@dataclass
class TableLayout:
    """The format of a table's rows."""

    separator: str
    decimals: str  # the decimal marks
    types: list[CellType]  # by column
    cell_units: list[str]  # by column: the unit after each number, as in `2.5 g`, or ""
    min_cells: int  # in a complete row
    max_cells: int
    sample: list[list[str]]  # rows from across the first chunk, in order
    start: int = 0  # the number of lines above the first row

    @cached_property
    def key_column(self) -> int:
        """The first column that is neither text nor a date. A line with text there is not a data row."""
        return next(n for n, cell_type in enumerate(self.types) if cell_type not in (CellType.TEXT, CellType.DATE))

    def columns(self, cell_type: CellType) -> list[int]:
        return [column for column, other in enumerate(self.types) if other is cell_type]

    def widen(self, columns: int) -> None:
        """Add the columns that the header names but most rows omit, such as a comment."""
        self.types += [CellType.TEXT] * (columns - self.max_cells)
        self.cell_units += [""] * (columns - self.max_cells)
        self.max_cells = len(self.types)

    def sampled(self, column: int) -> Samples:
        return np.array([self.value(row, column) for row in self.sample], float)

    def value(self, cells: Sequence[str], column: int) -> float | None:
        if column >= len(cells):
            return math.nan
        unit = self.cell_units[column]
        return parse_number(cells[column].removesuffix(unit).rstrip() if unit else cells[column], self.decimals)

    def is_row(self, line: str) -> bool:
        cells = split(line, self.separator)
        key = self.key_column
        if len(cells) < max(self.min_cells, key + 1) or any(cells[self.max_cells + 1 :]) or not any(cells):
            return False
        if self.types[key] is CellType.TIMESTAMP:
            return is_timestamp(cells[key]) or (not cells[key] and any(map(is_numeral, cells)))
        value = self.value(cells, key)
        if value is None or not math.isnan(value):
            return value is not None
        if len(set("".join(cells))) == 1 and not cells[-1].isdigit():  # a line of dashes under the header
            return False
        return all(self.value(cells, column) is not None for column in self.columns(CellType.NUMBER))


def find_layout(head: Sequence[str]) -> TableLayout:
    lines = _sample_lines(head)
    declared = re.fullmatch(r'(?i)"?sep=([\t -~])"?[,;\t]*', head[0]) if head else None
    separator = declared[1] if declared and declared[1] != '"' else _separator(lines, head)
    rows = [split(line, separator) for line in lines]
    widths = Counter(map(len, rows))
    usual = [width for width, count in widths.items() if count > 0.2 * len(rows)] or list(widths)
    if max(usual) > MAX_CHANNELS + 8:
        raise InputError(f"it has {max(usual)} columns, and the limit is {MAX_CHANNELS}; save one sample per line")
    rows = [row for row in rows if len(row) in usual]
    columns = [[row[column] for row in rows if column < len(row)] for column in range(max(usual))]
    units = [_cell_unit(cells) for cells in columns]
    bare = [[cell.removesuffix(unit).rstrip() for cell in cells] for cells, unit in zip(columns, units, strict=True)]
    types = [_column_type(cells) for cells in bare]
    prose = separator == SPACES and len(rows) < _MIN_ROWS_WITH_WORDS and types.count(CellType.TEXT) > 1
    if CellType.NUMBER not in types or prose:
        raise InputError(_NO_TABLE)
    numerals = (cell for column, cells in enumerate(bare) if types[column] is CellType.NUMBER for cell in cells)
    layout = TableLayout(separator, decimal_marks(numerals, separator), types, units, min(usual), max(usual), rows)
    _type_short_columns(layout, head)
    layout.start = _first_row(layout, head)
    return layout


def _type_short_columns(layout: TableLayout, head: Sequence[str]) -> None:
    """A column that is blank in the sample may be filled at the top: by a shorter channel, or by a list of settings."""
    number = layout.columns(CellType.NUMBER)[0]
    top = [split(line, layout.separator) for line in head[:_SAMPLE_LINES]]
    rows = [row for row in top if number < len(row) and is_numeral(row[number])][:_TOP_ROWS]
    has_settings = False
    for column in layout.columns(CellType.BLANK) if rows else ():
        cell_type = _column_type(cells := [row[column] for row in rows if column < len(row)])
        has_settings |= cell_type is CellType.TEXT and rows[0] is top[0]
        if has_settings:
            layout.types[column] = CellType.TEXT
        elif cell_type is CellType.NUMBER and len(cells) == _TOP_ROWS and all(map(is_numeral, cells)):
            layout.types[column] = cell_type
            layout.sample = layout.sample if layout.sample[0] is rows[0] else rows + layout.sample


def _sample_lines(head: Sequence[str]) -> list[str]:
    """Choose lines that are probably data rows: not near the top, and with more digits than letters."""
    later = head[len(head) // 4 :] if len(head) > _SAMPLE_LINES else head
    count = max(3, min(_SAMPLE_LINES, _SAMPLE_CHARS * len(later) // (1 + sum(map(len, later)))))
    # A step that is odd and no multiple of five avoids sampling only round time values.
    step = len(later) // count // 10 * 10 + 3 if len(later) > 3 * count else 1
    lines = [line for line in later[::step] if _HAS_VALUE.search(line) and not line.lstrip().startswith(COMMENT_MARKS)]
    numeric = [line for line in lines if len(re.findall(r"\d", line)) > len(re.findall(r"[^\W\deE]", line))]
    lines = numeric if len(numeric) > 0.05 * len(lines) else lines
    if not lines:
        raise InputError(_NO_TABLE)
    return lines[len(lines) // 2 :] if len(head) <= _SAMPLE_LINES and len(lines) > 3 else lines


def _separator(lines: Sequence[str], head: Sequence[str]) -> str:
    if all(re.fullmatch(r"\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*", line) for line in lines) and "," in "".join(lines):
        return "," if _has_two_columns(lines, head) else ";"

    def score(separator: str) -> float:
        rows = [split(line, separator) for line in lines[-20:]]
        if separator != SPACES and 2 * sum(len(row) > 1 for row in rows) <= len(rows):
            return -1.0
        cells = [cell for row in rows for cell in row[:50] if re.search(r"\d", cell)]
        parsed = [is_numeral(cell) or is_timestamp(cell) or is_date(cell) or _cell_unit([cell]) for cell in cells]
        return sum(map(bool, parsed)) / max(len(cells), 1) + _PREFERENCE[separator]

    return max(_PREFERENCE, key=score)


def _has_two_columns(lines: Sequence[str], head: Sequence[str]) -> bool:
    """Whether lines like `12,5` hold two integers, rather than one number with a decimal comma."""
    if any(re.search(r"-0,|,0\d|[eE]", line) or "," not in line for line in lines):
        return False
    above = next((n for n, line in enumerate(head) if re.fullmatch(r"\s*[-+]?\d+(,-?\d+)?\s*", line)), 0)
    if header := [line for line in head[:above] if line.strip()]:
        names = split(header[-1], ",")
        return len(names) == 2 and (not is_unit(names[1]) or is_unit(names[0]) or ", " not in header[-1])
    # Among this many fractions, some would begin with a zero.
    if len(lines) >= 50 and any(re.search(r",\d\d", line) for line in lines):
        return True
    raise InputError(f"{lines[0].strip()!r} could be one number or two; put a line of column names above the first")


def _cell_unit(cells: Sequence[str]) -> str:
    """The unit that follows the number in most of these cells."""
    matches = (_WITH_UNIT.fullmatch(cell) for cell in cells if len(cell) < 40 and not is_numeral(cell))
    counts = Counter(match[2] for match in matches if match and is_numeral(match[1]))
    return next((unit for unit, n in counts.items() if 2 * n > len(cells) and unit != "-" and is_unit(unit)), "")


def _column_type(cells: Sequence[str]) -> CellType:
    types = Counter(map(_cell_type, filter(None, cells)))
    missing = types.pop(CellType.BLANK, 0)
    if types:
        return max(CellType, key=lambda cell_type: types[cell_type])
    return CellType.NUMBER if missing else CellType.BLANK


def _cell_type(cell: str) -> CellType:
    if is_date(cell):
        return CellType.DATE
    if is_numeral(cell):
        return CellType.NUMBER
    if is_timestamp(cell):
        return CellType.TIMESTAMP
    return CellType.TEXT if parse_number(cell, ".") is None else CellType.BLANK


def _first_row(layout: TableLayout, head: Sequence[str]) -> int:
    """The index of the first row that another row follows. A single numeric line is part of the title."""
    first = None
    for index, line in enumerate(head):
        if layout.is_row(line):
            if first is not None:
                return first
            if not _is_pandas_header(layout, line):
                first = index
        elif re.search(r"[^\W\d]", line) and not line.lstrip().startswith(COMMENT_MARKS):
            first = None
    if first is None or sum(bool(line.strip()) for line in head) > 50:
        raise InputError(_NO_TABLE)
    return first


def _is_pandas_header(layout: TableLayout, line: str) -> bool:
    """Whether this is the header `0,1,2` or `,0` that pandas gives to unnamed columns."""
    cells = split(line, layout.separator)
    names = cells[1:] if not cells[0] and layout.types[0] is CellType.NUMBER else cells
    fractions = all("." in row[-1] for row in layout.sample[-20:])
    return len(cells) > 1 and fractions and names == [str(n) for n in range(len(names))]
