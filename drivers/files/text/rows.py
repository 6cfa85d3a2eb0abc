"""Reads a table's rows, and keeps count of what is amiss in them."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from drivers.core.block import Samples
from drivers.files.recording import BLOCK_VALUES
from drivers.files.text.cells import split
from drivers.files.text.layout import COMMENT_MARKS, Kind, Table
from drivers.files.text.stream import TextStream
from drivers.files.text.timestamps import StampReader

if TYPE_CHECKING:
    from drivers.files.text.compiled import Stamp

COMPILED_FROM_BYTES = 1 << 16
"""A smaller file is read sooner than the compiled path is loaded."""
_FEWEST_ROWS = 2048
_NO_BYTES = np.frombuffer(b"", np.uint8)
_NO_STAMP = (-1, _NO_BYTES, 0, _NO_BYTES, 0.0, 0.0)
_LINE = re.compile(rb"([^\r\n]*)(\r\n?|\n|)")


class Rows:
    """One pass over some columns of a table. Iterating gives arrays of rows × columns, each with its breaks.

    A break is a row that comes after a line of text, such as a repeated header.
    """

    def __init__(self, stream: TextStream, table: Table, columns: Sequence[int]) -> None:
        self._stream, self._table = stream, table
        self._wanted = list(columns)
        self._columns = list(dict.fromkeys([*columns, table.lead]))
        self._stamps = {column: StampReader() for column in self._columns if table.kinds[column] is Kind.STAMP}
        self._date = table.kinds.index(Kind.DATE) if Kind.DATE in table.kinds else None
        self._slots = np.full(table.most, -1, np.int64)
        self._slots[self._columns] = range(len(self._columns))
        self._form = (ord(table.separator), ord(table.decimals[0]), ord(table.decimals[-1]), table.fewest)
        self._line = 0
        self._flaws: dict[str, tuple[str, int]] = {}
        self._breaks: list[int] = []

    def __iter__(self) -> Iterator[tuple[Samples, list[int]]]:
        out, row = self._fresh(), 0
        for piece in self._stream.pieces():
            at = 0
            while at < len(piece):
                at, row = self._fill(piece, at, out, row)
                if row == len(out):
                    yield self._handed_over(out)
                    out, row = self._fresh(), 0
        if row:
            yield self._handed_over(out[:row])

    def notes(self) -> list[str]:
        return [
            f"{first}: {outcome}" + (f", as with {count - 1} more" if count > 1 else "")
            for outcome, (first, count) in self._flaws.items()
        ]

    def _fresh(self) -> Samples:
        return np.empty((max(BLOCK_VALUES // len(self._columns), _FEWEST_ROWS), len(self._columns)))

    def _handed_over(self, out: Samples) -> tuple[Samples, list[int]]:
        breaks, self._breaks = [row for row in self._breaks if row < len(out)], []
        if self._wanted != self._columns:
            out = out.take([self._columns.index(column) for column in self._wanted], axis=1)
        return out, breaks

    def _fill(self, piece: bytes, at: int, out: Samples, row: int) -> tuple[int, int]:
        """Read until the piece is used up or `out` is full."""
        scan = None
        if self._stream.size >= COMPILED_FROM_BYTES and len(self._stamps) <= 1:
            from drivers.files.text.compiled import scanner

            scan = scanner()
        whole_lines = np.frombuffer(piece, np.uint8, max(piece.rfind(b"\n"), piece.rfind(b"\r", -4096)) + 1)
        while at < len(piece) and row < len(out):
            if scan and self._line >= self._table.start and (stamp := self._stamp()):
                before = row
                at, row = scan(whole_lines, at, self._form, stamp, self._slots, out, row)
                self._line += row - before
                if at == len(piece) or row == len(out):
                    break
            line = _LINE.match(piece, at)
            assert line
            at, self._line = line.end(), self._line + 1
            if self._line > self._table.start and (values := self._read(self._stream.decode(line[1]), line[2], row)):
                out[row] = values
                row += 1
        return at, row

    def _stamp(self) -> "Stamp | None":
        """What the compiled path needs to read the stamps that follow, if it can."""
        for column, reader in self._stamps.items():
            if (minute := reader.minute()) is None:
                return None
            encoding = self._stream.encoding
            before, after = (
                np.frombuffer(text.encode(encoding, "replace"), np.uint8) for text in (minute.before, minute.after)
            )
            mark = "." if minute.mark == self._table.separator else minute.mark
            return column, before, ord(mark), after, minute.start_s, minute.latest_s
        return _NO_STAMP

    def _read(self, line: str, ending: bytes, row: int) -> list[float] | None:
        """A line's values, or None if it is no row."""
        table = self._table
        line = line.strip("\0\x1a\ufeff")
        cells = split(line, table.separator)
        if not any(cells):
            return [math.nan] if line == '""' and table.most == 1 else None
        values = [self._value(cells, column) for column in self._columns]
        if values[self._slots[table.lead]] is None or (table.lead and line.startswith("#")):
            if not line.lstrip().startswith(COMMENT_MARKS):
                self._note(line, "it is no row of numbers, and was skipped")
                self._breaks += [row] * (row not in self._breaks[-1:])
            return None
        if not ending and (len(cells) < table.fewest or None in values):
            self._note(line, "the file is cut short in this row, which was left out")
            return None
        if len(cells) < table.fewest or any(cells[table.most :]):
            self._note(line, "it has the wrong number of cells, so its samples count as lost")
            return [math.nan] * len(values)
        if None in values:
            self._note(line, "a cell is no number, so its sample counts as lost")
        return [math.nan if value is None else value for value in values]

    def _value(self, cells: Sequence[str], column: int) -> float | None:
        if column not in self._stamps or column >= len(cells):
            return self._table.value(cells, column)
        day = cells[self._date] if self._date is not None and self._date < len(cells) else ""
        return self._stamps[column].seconds(cells[column], day)

    def _note(self, line: str, outcome: str) -> None:
        first, count = self._flaws.get(outcome, (f"line {self._line}, {line[:60]!r}", 0))
        self._flaws[outcome] = first, count + 1
