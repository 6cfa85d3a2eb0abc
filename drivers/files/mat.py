"""Reads MATLAB files up to version 7 with scipy. Version 7.3 is HDF5."""

import faulthandler
import os
import pickle
import resource
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatlabOpaque

from drivers.core.errors import InputError
from drivers.files.arrays import damaged, library_errors
from drivers.files.recording import Recording
from drivers.files.variables import VariablePath, Variables

_OBJECTS = (
    "it holds a MATLAB object, such as a table or a timetable, that only MATLAB can read; export that with "
    "writetable or writetimetable, or save its columns as plain arrays"
)


def read(path: Path, resources: ExitStack) -> Recording:
    variables = Variables("MAT")
    with library_errors("MAT"), warnings.catch_warnings(action="ignore"):
        contents = _load_in_child_process(path)
        if isinstance(contents, InputError):
            raise contents
        for name, value in contents.items():
            if not name.startswith("__"):
                _add(variables, (name,), value)
        if not any(isinstance(value, MatlabOpaque) for value in contents.values()):
            return variables.recording()
        if variables.is_empty:
            raise InputError(_OBJECTS)
        recording = variables.recording()
        recording.file_notes.append(_OBJECTS)
        return recording


def _load_in_child_process(path: Path) -> dict[str, Any] | InputError:
    """Run `loadmat` in a fork, since one wrong byte in an array's type or flags crashes the process that reads it."""
    read_end, write_end = os.pipe()
    with os.fdopen(read_end, "rb") as reader, os.fdopen(write_end, "wb") as writer:
        if not (child := os.fork()):  # a fork needs no new imports, but must take no lock
            try:
                reader.close()  # otherwise the write would block for ever if the parent died
                _send_contents(path, writer)
            finally:
                os._exit(0)
        writer.close()
        try:
            contents: dict[str, Any] | InputError = pickle.load(reader)
        except (EOFError, pickle.UnpicklingError):
            contents = damaged("MAT", "it crashed the reader")
        finally:
            reader.close()
            os.waitpid(child, 0)
    return contents


def _send_contents(path: Path, writer: BinaryIO) -> None:
    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        with library_errors("MAT"), path.open("rb") as file:
            contents = loadmat(file, simplify_cells=True)
    except InputError as error:
        contents = error
    pickle.dump(contents, writer, pickle.HIGHEST_PROTOCOL)
    writer.flush()


def _add(variables: Variables, path: VariablePath, value: Any) -> None:
    if isinstance(value, dict):
        for name, member in value.items():
            _add(variables, (*path, name), member)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, cell in enumerate(value if isinstance(value, list) else value.flat, 1):
            _add(variables, (*path[:-1], f"{path[-1]}_{number}"), cell)
    else:
        variables.add_array(path, np.asarray(value))
