"""Reads HDF5 and MAT 7.3 with h5py."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from drivers.files.arrays import library_errors
from drivers.files.recording import Recording
from drivers.files.variables import Variables

_MAX_TEXT_CHARS = 64


@library_errors("HDF5")
def read(path: Path, resources: ExitStack) -> Recording:
    file = resources.enter_context(h5py.File(path, "r", locking=False))
    variables = Variables("HDF5")
    _add(variables, "", file)
    file.visititems(lambda name, item: _add(variables, name, item))  # does not follow links to other files
    return variables.recording()


def _add(variables: Variables, name: str, item: Any) -> None:
    path = tuple(filter(None, name.split("/")))
    if name.startswith("#"):  # MATLAB's internal groups
        return
    for key in item.attrs:
        with suppress(OSError, TypeError):  # a type that numpy lacks
            variables.add_attribute((*path, key), item.attrs[key])
    if not isinstance(item, h5py.Dataset) or not item.size or "MATLAB_empty" in item.attrs:
        return
    if item.attrs.get("MATLAB_class") not in (b"char", "char"):
        variables.add_array(path, item)
    elif item.size <= _MAX_TEXT_CHARS:
        variables.add_attribute(path, "".join(map(chr, np.ravel(item))))
