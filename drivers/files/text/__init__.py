"""Reads delimited text, including TOA5, LVM and catman, in constant memory.

The start of the file decides how all of it is read. `layout` finds the separator, the decimal mark and the first row.
`header` reads names, units and a stated rate from the lines above that row. `columns` separates time from data.
`rows` then parses the whole file: with `compiled` where it can, and otherwise with `cells` and `timestamps`.

    stream ─┬─ first 1 MiB ─► layout ─► header ─► columns ─┐
            └─ whole file ─────────────────────────────────┴─► rows ─► GapFinder ─► blocks
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from drivers.core.block import Block
from drivers.core.file_details import HEADER_CELL, parse_details
from drivers.files.recording import Recording
from drivers.files.text.columns import DataColumn, TimeColumn, find_data_columns
from drivers.files.text.header import read_header
from drivers.files.text.layout import CellType, find_layout
from drivers.files.text.rows import RowReader
from drivers.files.text.stream import TextStream
from drivers.files.timebase import GapFinder, split_at_gaps


class TextRecording(Recording):
    channels: Sequence[DataColumn]

    def __init__(self, path: Path) -> None:
        self._stream = TextStream(path)
        if own := HEADER_CELL.search(next(iter(self._stream.head), "")):
            self._stream.head[0] = own.string[: own.start()]
        self._layout = layout = find_layout(self._stream.head)
        header = read_header(self._stream.head, layout)
        if len(self._stream.labels) == len(layout.types) - len(layout.columns(CellType.BLANK)):
            header = replace(header, labels=dict(enumerate(self._stream.labels)), units={})
        layout.start -= header.damaged_rows
        layout.widen(len(header.labels))
        super().__init__(header.format, find_data_columns(self._stream, layout, header))
        time, self.details = self.channels[0].time, parse_details(own[1] if own else "")
        if time and time.timebase and not time.is_counter and not time.rate_hz:
            in_s, in_ms = time.timebase.rate_hz(1.0), time.timebase.rate_hz(1e-3)
            self.no_rate_reason = f"its time column has no unit: the rate could be {in_s:g} Hz (s) or {in_ms:g} Hz (ms)"

    def rate_hz(self, columns: Sequence[int]) -> float | None:
        sparse = self._sparse_time(columns)
        return sparse.rate_hz if sparse else super().rate_hz(columns)

    def _sparse_time(self, columns: Sequence[int]) -> TimeColumn | None:
        """Slower channels have their own rate when they are read alone. Beside a faster one, an empty cell is NaN."""
        times = [self.channels[column].sparse_time for column in columns]
        return times[0] if len({time and time.rate_hz for time in times}) == 1 else None

    def _read(self, columns: Sequence[int], rate_hz: float, start: int) -> Iterator[Block]:
        wanted, time = [self.channels[column].column for column in columns], self.channels[columns[0]].time
        sparse = self._sparse_time(columns) if rate_hz != self.channels[columns[0]].rate_hz else None
        time, finder = sparse or time, None
        if time and time.timebase:
            self.notes += time.timebase.notes()
            wanted += [time.column, *time.calendar]
            finder = GapFinder(time.timebase, check_rate=rate_hz == time.rate_hz)
            if time.unit_assumed and rate_hz == time.rate_hz:
                self.notes.append(f"column {time.column + 1} has no unit, and was read as time at {rate_hz:g} Hz")
        rows = RowReader(self._stream, self._layout, wanted)
        for values, breaks in rows:
            self.progress = self._stream.progress
            if finder and time:
                if sparse or time.column != self._layout.key_column:
                    # A row that only other channels fill has no value of these, and for a shorter channel no time.
                    values = values[~np.isnan(values[:, : len(columns) + (not sparse)]).all(axis=1)]
                    if not len(values):
                        continue
                samples = np.ascontiguousarray(values[:, : len(columns)])
                times, *calendar = values[:, len(columns) :].T
                gaps = finder.gaps(sum(map(np.multiply, calendar, time.calendar.values()), times))
                if time.is_counter:  # an overflow of the counter is not a gap
                    gaps = {row: lost for row, lost in gaps.items() if lost or row in breaks}
            else:
                # LabVIEW repeats its header between contiguous segments.
                samples, gaps = values, {} if self.format == "LVM" else dict.fromkeys(breaks, 0)
            yield from split_at_gaps(samples, rate_hz, gaps)
        self.notes += rows.notes()


def read(path: Path, resources: ExitStack) -> Recording:
    return TextRecording(path)
