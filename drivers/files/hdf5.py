"""HDF5 and MAT 7.3, through h5py."""

import contextlib
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from drivers.files.arrays import damage_refused
from drivers.files.recording import Recording
from drivers.files.variables import Variables

_LONGEST_TEXT = 64


def read(path: Path) -> Recording:
    with damage_refused("HDF5"), contextlib.ExitStack() as on_failure:
        file = on_failure.enter_context(h5py.File(path, "r", locking=False))
        variables = Variables("HDF5")
        _add(variables, "", file)
        # Links to other files are not visited.
        file.visititems(lambda name, item: _add(variables, name, item))
        recording = variables.recording(file.close)
        on_failure.pop_all()
        return recording


def _add(variables: Variables, name: str, item: Any) -> None:
    place = tuple(filter(None, name.split("/")))
    if name.startswith("#"):  # MATLAB's own bookkeeping
        return
    for key in item.attrs:
        with contextlib.suppress(OSError, TypeError):  # a type that numpy lacks
            variables.add_fact((*place, key), item.attrs[key])
    if not isinstance(item, h5py.Dataset) or not item.size or "MATLAB_empty" in item.attrs:
        return
    if item.attrs.get("MATLAB_class") not in (b"char", "char"):
        variables.add_array(place, item)
    elif item.size <= _LONGEST_TEXT:
        variables.add_fact(place, "".join(map(chr, np.ravel(item))))
