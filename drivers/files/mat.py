"""MATLAB's files up to version 7, through scipy. Version 7.3 is HDF5."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from drivers.files.apart import load_apart
from drivers.files.arrays import damage_refused
from drivers.files.recording import Recording
from drivers.files.variables import Place, Variables


def read(path: Path) -> Recording:
    variables = Variables("MAT")
    with damage_refused("MAT"), warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        # scipy trusts the type and the flags of each array, and a wrong byte there ends the process.
        for name, value in load_apart("MAT", lambda: loadmat(file, simplify_cells=True)).items():
            if not name.startswith("__"):
                _add(variables, (name,), value)
        return variables.recording()


def _add(variables: Variables, place: Place, value: Any) -> None:
    if isinstance(value, dict):
        for name, member in value.items():
            _add(variables, (*place, name), member)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, cell in enumerate(value if isinstance(value, list) else value.flat, 1):
            _add(variables, (*place[:-1], f"{place[-1]}_{number}"), cell)
    else:
        variables.add_array(place, np.asarray(value))
