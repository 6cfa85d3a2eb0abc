"""Reads NumPy's NPY and NPZ files. Nothing is unpickled."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.core.errors import InputError
from drivers.files.arrays import library_errors
from drivers.files.recording import CUT_SHORT, Recording
from drivers.files.variables import Variables


@library_errors("NumPy")
def read(path: Path, resources: ExitStack) -> Recording:
    variables = Variables("NumPy")
    whole_rows = _whole_rows_if_cut(path)
    try:
        stored = np.load(path, mmap_mode="r", allow_pickle=False) if whole_rows is None else whole_rows
        arrays = {"": stored} if isinstance(stored, np.ndarray) else resources.enter_context(stored)
        for name, array in arrays.items():
            variables.add_array((name,), np.asarray(array))
    except ValueError as error:
        if "object" in str(error).lower():
            raise InputError("it holds Python objects; save a plain array of numbers") from error
        raise
    recording = variables.recording()
    recording.file_notes += [] if whole_rows is None else [CUT_SHORT]
    return recording


def _whole_rows_if_cut(path: Path) -> NDArray[Any] | None:
    """Only an NPY file that stores one frame after another has whole frames left when it is cut."""
    with path.open("rb") as file:
        if file.read(8) != b"\x93NUMPY\x01\x00":
            return None
        shape, by_column, dtype = np.lib.format.read_array_header_1_0(file)
        offset = file.tell()
    if by_column or dtype.hasobject or not shape or shape[0] < max(shape):
        return None
    rows = (path.stat().st_size - offset) // max(1, dtype.itemsize * math.prod(shape[1:]))
    if not max(shape[1:], default=1) < rows < shape[0]:
        return None
    return np.memmap(path, dtype, "r", offset, (rows, *shape[1:]))
