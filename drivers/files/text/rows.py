"""Parses the rows of a table, and counts the faulty ones."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from drivers.core.block import Samples
from drivers.files.recording import BLOCK_VALUES
from drivers.files.text.cells import split
from drivers.files.text.layout import COMMENT_MARKS, CellType, TableLayout
from drivers.files.text.stream import TextStream
from drivers.files.text.timestamps import NO_MINUTE, MinuteTemplate, TimestampParser

COMPILED_FROM_BYTES = 1 << 16  # Python parses a smaller file in less time than the compiled parser takes to load
_MIN_BLOCK_ROWS = 2048
_LINE = re.compile(rb"([^\r\n]*)(\r\n?|\n|)")


class RowReader:
    """One pass over some columns of a table. Iterating gives arrays of rows × columns, each with its breaks.

    A break is the index of a row that follows a line of text, such as a repeated header.
    """

    def __init__(self, stream: TextStream, layout: TableLayout, columns: Sequence[int]) -> None:
        self._stream, self._layout = stream, layout
        self._wanted = list(columns)
        self._columns = list(dict.fromkeys([*columns, layout.key_column]))
        self._timestamps = {n: TimestampParser() for n in layout.columns(CellType.TIMESTAMP) if n in self._columns}
        self._date_column = next(iter(layout.columns(CellType.DATE)), None)
        self._slots = np.full(layout.max_cells, -1, np.int64)
        self._slots[self._columns] = range(len(self._columns))
        self._syntax = (ord(layout.separator), ord(layout.decimals[0]), ord(layout.decimals[-1]), layout.min_cells)
        self._line_number = 0
        self._faults: dict[str, tuple[str, int]] = {}  # for each message: the first line, and the number of lines
        self._breaks: list[int] = []

    def __iter__(self) -> Iterator[tuple[Samples, list[int]]]:
        shape = (max(BLOCK_VALUES // len(self._columns), _MIN_BLOCK_ROWS), len(self._columns))
        out, row = np.empty(shape), 0
        for chunk in self._stream.chunks():
            offset = 0
            while offset < len(chunk):
                offset, row = self._fill(chunk, offset, out, row)
                if row == len(out):
                    yield self._finish_block(out)
                    out, row = np.empty(shape), 0
        if row:
            yield self._finish_block(out[:row])

    def notes(self) -> list[str]:
        return [
            f"{first}: {message}" + (f" (and {count - 1} more like it)" if count > 1 else "")
            for message, (first, count) in self._faults.items()
        ]

    def _finish_block(self, out: Samples) -> tuple[Samples, list[int]]:
        breaks, self._breaks = [row for row in self._breaks if row < len(out)], []
        if self._wanted != self._columns:
            out = out.take([self._columns.index(column) for column in self._wanted], axis=1)
        return out, breaks

    def _fill(self, chunk: bytes, offset: int, out: Samples, row: int) -> tuple[int, int]:
        """Parse until the chunk ends or `out` is full. Python takes each line at which the compiled parser stops."""
        parse = None
        if self._stream.size >= COMPILED_FROM_BYTES and len(self._timestamps) <= 1:
            from drivers.files.text.compiled import compiled_parser

            parse = compiled_parser()
        whole_lines = np.frombuffer(chunk, np.uint8, max(chunk.rfind(b"\n"), chunk.rfind(b"\r", -4096)) + 1)
        while offset < len(chunk) and row < len(out):
            if parse and self._line_number >= self._layout.start and (minute := self._minute()):
                first_row = row
                offset, row = parse(whole_lines, offset, self._syntax, minute, self._slots, out, row)
                self._line_number += row - first_row
                if offset == len(chunk) or row == len(out):
                    break
            line = _LINE.match(chunk, offset)
            assert line
            offset, self._line_number = line.end(), self._line_number + 1
            if self._line_number > self._layout.start and (values := self._parse_line(line[1], line[2], row)):
                out[row] = values
                row += 1
        return offset, row

    def _minute(self) -> MinuteTemplate | None:
        for column, parser in self._timestamps.items():
            return parser.minute_template(column, self._stream.encoding, self._layout.separator)
        return NO_MINUTE

    def _parse_line(self, raw: bytes, line_end: bytes, row: int) -> list[float] | None:
        """A line's values, or None if it is not a data row."""
        layout = self._layout
        line = self._stream.decode(raw).strip("\0\x1a\ufeff")
        cells = split(line, layout.separator)
        if not any(cells):
            return [math.nan] if line == '""' and layout.max_cells == 1 else None
        values = [self._value(cells, column) for column in self._columns]
        if values[self._slots[layout.key_column]] is None or (layout.key_column and line.startswith("#")):
            if not line.lstrip().startswith(COMMENT_MARKS):
                self._count_fault(line, "it is not a row of numbers, and was skipped")
                self._breaks += [row] * (row not in self._breaks[-1:])
            return None
        if not line_end and (len(cells) < layout.min_cells or None in values):
            self._count_fault(line, "the file is cut short in this row, which was skipped")
            return None
        if len(cells) < layout.min_cells or any(cells[layout.max_cells :]):
            self._count_fault(line, "it has the wrong number of cells, so its samples count as lost")
            return [math.nan] * len(values)
        if None in values:
            self._count_fault(line, "a cell is not a number, so its sample counts as lost")
        return [math.nan if value is None else value for value in values]

    def _value(self, cells: Sequence[str], column: int) -> float | None:
        if column not in self._timestamps or column >= len(cells):
            return self._layout.value(cells, column)
        day = cells[self._date_column] if self._date_column is not None and self._date_column < len(cells) else ""
        return self._timestamps[column].seconds(cells[column], day)

    def _count_fault(self, line: str, message: str) -> None:
        first, count = self._faults.get(message, (f"line {self._line_number}, {line[:60]!r}", 0))
        self._faults[message] = first, count + 1
