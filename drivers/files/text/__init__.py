"""Delimited text as people and loggers save it, with TOA5, LVM and catman, read in constant memory."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from drivers.core.block import Block
from drivers.files.recording import Recording
from drivers.files.text.columns import sort_columns
from drivers.files.text.header import read_header
from drivers.files.text.layout import Kind, Table, find_table
from drivers.files.text.rows import Rows
from drivers.files.text.stream import TextStream
from drivers.files.timebase import GapFinder, split_at_gaps


class TextRecording(Recording):
    def __init__(self, path: Path) -> None:
        self._stream = TextStream(path)
        table = find_table(self._stream.head)
        header = read_header(self._stream.head[: table.start], table)
        self._table = _widened(replace(table, start=table.start - header.spoilt_rows), len(header.labels))
        self._columns = sort_columns(self._stream, self._table, header)
        super().__init__(header.format, [column.track for column in self._columns])
        clock = self._columns[0].clock
        if clock and clock.cadence and not clock.counts and not clock.rate_hz:
            in_s, in_ms = clock.cadence.rate_hz(1.0), clock.cadence.rate_hz(1e-3)
            self.no_rate_reason = f"its time column has no unit: the rate is {in_s:g} Hz (s) or {in_ms:g} Hz (ms)"

    def _read(self, columns: Sequence[int], rate_hz: float, start: int) -> Iterator[Block]:
        chosen = [self._columns[column] for column in columns]
        wanted, clock, finder = [column.column for column in chosen], chosen[0].clock, None
        assumptions = []
        if clock and clock.cadence:
            wanted += [clock.column, *(column for column, _ in clock.larger)]
            finder = GapFinder(clock.cadence, steady=rate_hz == clock.rate_hz)
            if clock.assumed and rate_hz == clock.rate_hz:
                assumptions.append(f"column {clock.column + 1} names no unit, and was taken as time at {rate_hz:g} Hz")
        rows = Rows(self._stream, self._table, wanted)
        for values, breaks in rows:
            self.progress = self._stream.progress
            if finder and clock:
                samples = np.ascontiguousarray(values[:, : len(columns)])
                larger = (values[:, at] * length_s for at, (_, length_s) in enumerate(clock.larger, len(columns) + 1))
                gaps = finder.gaps(sum(larger, values[:, len(columns)]))
                if clock.counts:  # a counter that overflows has lost nothing
                    gaps = {row: lost for row, lost in gaps.items() if lost or row in breaks}
            else:
                # LabVIEW repeats its header between segments that follow on.
                samples, gaps = values, {} if self.format == "LVM" else dict.fromkeys(breaks, 0)
            yield from split_at_gaps(samples, rate_hz, gaps)
        self.notes = assumptions + rows.notes()


def _widened(table: Table, columns: int) -> Table:
    """The header may name columns that most rows leave out, such as a comment."""
    more = max(0, columns - table.most)
    kinds, endings = table.kinds + [Kind.TEXT] * more, table.endings + [""] * more
    return replace(table, kinds=kinds, endings=endings, most=table.most + more)


def read(path: Path) -> Recording:
    return TextRecording(path)
