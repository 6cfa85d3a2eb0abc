"""NumPy's NPY and NPZ. Nothing is unpickled."""

from pathlib import Path

import numpy as np

from drivers.core.errors import InputError
from drivers.files.arrays import damage_refused
from drivers.files.recording import Recording
from drivers.files.variables import Variables


def read(path: Path) -> Recording:
    variables = Variables("NumPy")
    with damage_refused("NumPy"):
        try:
            stored = np.load(path, mmap_mode="r", allow_pickle=False)
            if isinstance(stored, np.ndarray):
                variables.add_array(("",), stored)
            else:
                with stored:
                    for name, array in stored.items():
                        variables.add_array((name,), np.asarray(array))
        except ValueError as error:
            if "object" in str(error).lower():
                raise InputError("it holds Python objects; save a plain array of numbers") from error
            raise
        return variables.recording()
