"""Reads Parquet files with pyarrow, one batch of each column at a time."""

import contextlib
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet
from pyarrow import types

from drivers.files.arrays import LazyArray, library_errors
from drivers.files.recording import Recording
from drivers.files.variables import VariablePath, Variables

_BATCH_ROWS = 1 << 16
_READ_BYTES = 1 << 20
_ROW_NUMBERS = re.compile(r"__index_level_\d+__|index")


class _Column:
    """Reads slices that mostly follow one another. An earlier slice starts the column again."""

    def __init__(self, file: Any, name: str) -> None:
        self._file, self._name = file, name
        self._restart()

    def _restart(self) -> None:
        self._batches = self._file.iter_batches(_BATCH_ROWS, columns=[self._name], use_threads=False)
        self._start = 0
        self._held: Any = ()

    def read(self, frames: slice) -> Any:
        if frames.start < self._start:
            self._restart()
        while True:
            passed = min(frames.start - self._start, len(self._held))
            self._start, self._held = self._start + passed, self._held[passed:]
            if self._start + len(self._held) >= frames.stop:
                return self._held[: frames.stop - self._start]
            values = next(self._batches).column(0).to_numpy(zero_copy_only=False)
            values = values + np.datetime64(0, "s") if values.dtype.kind == "m" else values
            self._held = np.concatenate([self._held, values]) if len(self._held) else values


@library_errors("Parquet")
def read(path: Path, resources: ExitStack) -> Recording:
    file = resources.enter_context(pyarrow.parquet.ParquetFile(path, buffer_size=_READ_BYTES, pre_buffer=False))
    variables, rows = Variables("Parquet"), file.metadata.num_rows
    _add_metadata(variables, (), file.schema_arrow.metadata)
    for field in file.schema_arrow if rows else ():
        is_number = types.is_floating(field.type) or types.is_integer(field.type)
        is_time = types.is_timestamp(field.type) or types.is_duration(field.type)
        if is_time or (is_number and not (types.is_integer(field.type) and _ROW_NUMBERS.fullmatch(field.name))):
            _add_metadata(variables, (field.name,), field.metadata)
            variables.add_series((field.name,), LazyArray(rows, _Column(file, field.name).read))
    return variables.recording()


def _add_metadata(variables: Variables, path: VariablePath, metadata: dict[bytes, bytes] | None) -> None:
    for key, text in (metadata or {}).items():
        value: float | bytes = text
        with contextlib.suppress(ValueError):
            value = float(text)
        variables.add_attribute((*path, key.decode(errors="replace")), value)
