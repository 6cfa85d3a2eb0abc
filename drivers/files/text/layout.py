"""Finds the table in a file's first lines: its separator, its decimal mark, its columns and its first row."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

from drivers.core.errors import InputError
from drivers.files.labels import is_unit
from drivers.files.recording import MOST_CHANNELS
from drivers.files.text.cells import SPACES, decimal_marks, is_numeral, number, split
from drivers.files.text.timestamps import is_date, is_stamp

COMMENT_MARKS = ("#", "%", "//", "```")
# Among separators that read a file about equally well, a rarer character is less likely to be there by chance.
_PREFERENCE = {"\t": 0.45, ";": 0.45, "|": 0.45, ",": 0.3, SPACES: 0.0}
_SAMPLE_LINES = 200
_SAMPLE_LETTERS = 50_000
_FEWEST_WORDY_ROWS = 4
_HAS_VALUE = re.compile(r"(?i)\d|\bnan\b")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,].{0,11})")
_NO_TABLE = "it holds no table of numbers; railvib reads one sample a line, with a column for each channel"


class Kind(Enum):
    NUMBER = auto()
    STAMP = auto()
    DATE = auto()
    TEXT = auto()
    BLANK = auto()


@dataclass(frozen=True)
class Table:
    """The form of the rows.

    Attributes:
        kinds: what each column holds.
        endings: the unit that stands in each cell of a column, if one does.
        fewest, most: how many cells a whole row has.
        sample: rows from all over the head, in order.
        start: the number of lines above the first row.
    """

    separator: str
    decimals: str
    kinds: list[Kind]
    endings: list[str]
    fewest: int
    most: int
    sample: list[list[str]]
    start: int = 0

    @cached_property
    def lead(self) -> int:
        """The column in which text marks a line that is no row."""
        return next(column for column, kind in enumerate(self.kinds) if kind not in (Kind.TEXT, Kind.DATE))

    def value(self, cells: Sequence[str], column: int) -> float | None:
        if column >= len(cells):
            return math.nan
        ending = self.endings[column]
        return number(cells[column].removesuffix(ending).rstrip() if ending else cells[column], self.decimals)

    def is_row(self, line: str) -> bool:
        cells = split(line, self.separator)
        if len(cells) < max(self.fewest, self.lead + 1) or any(cells[self.most + 1 :]) or not any(cells):
            return False
        if self.kinds[self.lead] is Kind.STAMP:
            return is_stamp(cells[self.lead]) or (not cells[self.lead] and any(map(is_numeral, cells)))
        lead = self.value(cells, self.lead)
        if lead is None or not math.isnan(lead):
            return lead is not None
        if len(set("".join(cells))) == 1 and not cells[-1].isdigit():  # a rule under the header
            return False
        numbers = [column for column, kind in enumerate(self.kinds) if kind is Kind.NUMBER]
        return all(self.value(cells, column) is not None for column in numbers)


def find_table(head: Sequence[str]) -> Table:
    lines = _sample(head)
    declared = re.fullmatch(r'(?i)"?sep=([\t -~])"?[,;\t]*', head[0]) if head else None
    separator = declared[1] if declared and declared[1] != '"' else _separator(lines, head)
    rows = [split(line, separator) for line in lines]
    widths = Counter(map(len, rows))
    usual = [width for width, count in widths.items() if count > 0.2 * len(rows)] or list(widths)
    if max(usual) > MOST_CHANNELS + 8:
        raise InputError(f"it has {max(usual)} columns, and {MOST_CHANNELS} is the most; save one sample a line")
    rows = [row for row in rows if len(row) in usual]
    columns = [[row[column] for row in rows if column < len(row)] for column in range(max(usual))]
    endings = [_ending(cells) for cells in columns]
    bare = [[cell.removesuffix(end).rstrip() for cell in cells] for cells, end in zip(columns, endings, strict=True)]
    kinds = [_kind(cells) for cells in bare]
    prose = separator == SPACES and len(rows) < _FEWEST_WORDY_ROWS and kinds.count(Kind.TEXT) > 1
    if Kind.NUMBER not in kinds or prose:
        raise InputError(_NO_TABLE)
    numerals = (cell for cells, kind in zip(bare, kinds, strict=True) if kind is Kind.NUMBER for cell in cells)
    table = Table(separator, decimal_marks(numerals, separator), kinds, endings, min(usual), max(usual), rows)
    return replace(table, start=_first_row(table, head))


def _sample(head: Sequence[str]) -> list[str]:
    """Lines that are most likely rows: from the later part of the head, and with more digits than letters."""
    later = head[len(head) // 4 :] if len(head) > _SAMPLE_LINES else head
    count = max(3, min(_SAMPLE_LINES, _SAMPLE_LETTERS * len(later) // (1 + sum(map(len, later)))))
    # A step that is odd and no multiple of five does not fall on round values only.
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

    def merit(separator: str) -> float:
        rows = [split(line, separator) for line in lines[-20:]]
        if separator != SPACES and 2 * sum(len(row) > 1 for row in rows) <= len(rows):
            return -1.0
        cells = [cell for row in rows for cell in row[:50] if re.search(r"\d", cell)]
        read = sum(is_numeral(cell) or is_stamp(cell) or is_date(cell) or bool(_ending([cell])) for cell in cells)
        return read / max(len(cells), 1) + _PREFERENCE[separator]

    return max(_PREFERENCE, key=merit)


def _has_two_columns(lines: Sequence[str], head: Sequence[str]) -> bool:
    """Whether lines like `12,5` hold two whole numbers, rather than one with a decimal comma."""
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


def _ending(cells: Sequence[str]) -> str:
    """The unit that follows the number in most of these cells."""
    found = (_WITH_UNIT.fullmatch(cell) for cell in cells if len(cell) < 40 and not is_numeral(cell))
    endings = Counter(parts[2] for parts in found if parts and is_numeral(parts[1]))
    return next(
        (unit for unit, count in endings.items() if 2 * count > len(cells) and unit != "-" and is_unit(unit)), ""
    )


def _kind(cells: Sequence[str]) -> Kind:
    kinds = Counter(map(_cell_kind, filter(None, cells)))
    missing = kinds.pop(Kind.BLANK, 0)
    if kinds:
        return max(Kind, key=lambda kind: kinds[kind])
    return Kind.NUMBER if missing else Kind.BLANK


def _cell_kind(cell: str) -> Kind:
    if is_date(cell):
        return Kind.DATE
    if is_numeral(cell):
        return Kind.NUMBER
    if is_stamp(cell):
        return Kind.STAMP
    return Kind.TEXT if number(cell, ".") is None else Kind.BLANK


def _first_row(table: Table, head: Sequence[str]) -> int:
    """The first row that another follows: a lone one is a figure among the titles."""
    first = None
    for index, line in enumerate(head):
        if table.is_row(line):
            if first is not None:
                return first
            if not _numbers_the_columns(table, line):
                first = index
        elif re.search(r"[^\W\d]", line) and not line.lstrip().startswith(COMMENT_MARKS):
            first = None
    if first is None or sum(bool(line.strip()) for line in head) > 50:
        raise InputError(_NO_TABLE)
    return first


def _numbers_the_columns(table: Table, line: str) -> bool:
    """Whether this is the header `0,1,2` or `,0` that pandas gives to unnamed columns."""
    cells = split(line, table.separator)
    names = cells[1:] if not cells[0] and table.kinds[0] is Kind.NUMBER else cells
    fractions = all("." in row[-1] for row in table.sample[-20:])
    return len(cells) > 1 and fractions and names == [str(n) for n in range(len(names))]
