"""Reads NumPy's NPY and NPZ files. Nothing is unpickled."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from drivers.core.errors import InputError
from drivers.files.arrays import library_errors
from drivers.files.recording import Recording
from drivers.files.variables import Variables


@library_errors("NumPy")
def read(path: Path, resources: ExitStack) -> Recording:
    variables = Variables("NumPy")
    try:
        stored = np.load(path, mmap_mode="r", allow_pickle=False)
        arrays = {"": stored} if isinstance(stored, np.ndarray) else resources.enter_context(stored)
        for name, array in arrays.items():
            variables.add_array((name,), np.asarray(array))
    except ValueError as error:
        if "object" in str(error).lower():
            raise InputError("it holds Python objects; save a plain array of numbers") from error
        raise
    return variables.recording()
