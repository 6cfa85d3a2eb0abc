"""A logger or microcontroller that prints one line of numbers per sample."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from drivers.core.block import Block
from drivers.core.inputs import input_positions
from drivers.core.units import find_unit
from drivers.serial.lines import LineSplitter
from drivers.serial.port import Port
from drivers.serial.source import SerialSettings, SerialSource

_MAX_COLUMNS = 512
_WITH_UNIT = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?) ?([^\d\s.].{0,11})")
_OTHER_UNITS = ("%", "C", "mm", "ms", "us", "s", "dps", "deg/s", "°/s", "rad/s", "kg", "mA")


class TextSettings(SerialSettings):
    rate_hz: float = Field(gt=0)
    """The lines that the device samples each second."""
    separator: Literal[",", ";", "\t", " "] | None = None
    """What stands between columns. Left out, it is recognised. With any but a comma, a comma is a decimal mark."""

    @model_validator(mode="after")
    def _check_inputs(self) -> Self:
        input_positions(self, _MAX_COLUMNS)
        return self


class _Row(NamedTuple):
    line: str
    columns: int
    values: list[float]


def _separator_of(line: str) -> str:
    if ";" in line:
        return ";"
    if "\t" in line and ",\t" not in line:
        return "\t"
    return "," if "," in line else " "


def _number(field: str) -> float:
    try:
        return float(field)
    except ValueError:
        # Arduino's plotter takes `label:value`, and its print gives `ovf` for a large float.
        value = re.split("[:=]", field)[-1].strip(" \t()[]{}")
        if (parts := _WITH_UNIT.fullmatch(value)) and (find_unit(parts[2]) or parts[2] in _OTHER_UNITS):
            value = parts[1]
        return math.nan if value in ("", "ovf") else float(value)


class TextDecoder:
    """The first two lines that agree fix the number of columns. From then on, any other line is a lost sample.

    `starts_whole` is asked at the first byte, and says whether that is known to begin a line.
    """

    def __init__(
        self,
        inputs: Sequence[int],
        rate_hz: float,
        separator: str | None = None,
        starts_whole: Callable[[], bool] = lambda: False,
    ) -> None:
        self._inputs = inputs
        self._rate_hz = rate_hz
        self._separator = separator
        self._starts_whole = starts_whole
        self._splitter = LineSplitter()
        self._maybe_cut: bool | None = None
        self._columns: int | None = None
        self._wary = True
        self._held: _Row | None = None
        self._lost = 0

    @property
    def in_mid_line(self) -> bool:
        return bool(self._splitter.pending)

    def feed(self, data: bytes) -> list[Block]:
        if self._maybe_cut is None and data:
            self._maybe_cut = not (self._starts_whole() or data[0] in b"\r\n")
        runs: list[tuple[int, list[list[float]]]] = []
        for line in self._splitter.feed(data):
            for row in self._accept(line):
                if self._lost or not runs:
                    runs.append((self._lost, []))
                    self._lost = 0
                runs[-1][1].append(row.values)
        return [Block(np.array(rows), self._rate_hz, gap=lost > 0, lost=lost) for lost, rows in runs]

    def _accept(self, raw: bytes) -> list[_Row]:
        line = raw.decode(errors="replace").removeprefix("\ufeff").strip(" ")
        legible = "\ufffd" not in line and line.replace("\t", "").isprintable()
        if legible and line.lstrip()[:1] in ("", "#"):
            self._maybe_cut = self._maybe_cut and self._held is not None
            return []
        row = self._parse(line) if legible else None
        if row is None or self._columns not in (None, row.columns):
            if self._columns is not None:
                self._lost += 1 + (self._held is not None)
            self._wary |= not legible
            self._held, self._maybe_cut = None, False
            return []
        return self._confirm(row) if self._wary else [row]

    def _confirm(self, row: _Row) -> list[_Row]:
        """At the start and after noise, require two matching lines in a row, since noise can form one by chance."""
        held, self._held = self._held, row
        if held is None:
            return []
        cut, self._maybe_cut = self._maybe_cut and not self._proves_whole(held, row), False
        if held.columns != row.columns:
            return []
        self._columns, self._wary, self._held = row.columns, False, None
        return [row] if cut else [held, row]

    def _proves_whole(self, first: _Row, second: _Row) -> bool:
        """With all its columns there, only the first can be cut; and only an exponent has a sign inside it."""
        return 0 not in self._inputs or (first.line.startswith("-") and "e" not in second.line.lower())

    def _parse(self, line: str) -> _Row | None:
        separator = self._separator or _separator_of(line)
        plain = line if separator == "," else line.replace(",", ".")
        fields = plain.replace(": ", ":").split() if separator == " " else plain.split(separator)
        try:
            return _Row(line, len(fields), [_number(fields[position]) for position in self._inputs])
        except (ValueError, IndexError):
            return None


class TextSource(SerialSource[TextSettings]):
    settings_type = TextSettings
    pace = "bursty"
    _lines: TextDecoder | None = None

    def start(self, port: Port) -> TextDecoder:
        # If the last connection broke in mid-line, the rest of that line may yet come, however late.
        was_cut = self._lines is not None and self._lines.in_mid_line
        self._lines = TextDecoder(
            input_positions(self.settings, _MAX_COLUMNS),
            self.settings.rate_hz,
            self.settings.separator,
            lambda: port.began_quiet and not was_cut,
        )
        return self._lines

    def junk_hint(self) -> str:
        column = max(input_positions(self.settings, _MAX_COLUMNS))
        return f"bytes come, but no lines with numbers up to input {column}; check the baud rate and the inputs"
