"""Reads the time histories of a Universal File (datasets 58 and 58b) with pyuff."""

import functools
import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyuff

from drivers.core.errors import InputError
from drivers.files.arrays import ArrayChannel, ArrayRecording, LazyArray, TimeAxis, damaged, library_errors
from drivers.files.labels import clean_unit, seconds_per_unit
from drivers.files.recording import Recording
from drivers.files.timebase import find_timebase

_FUNCTION_DATASET = 58
_HEADER_LINES = 13  # the end of the delimiter line, the dataset number and 11 records
_GENERAL, _TIME_RESPONSE = 0, 1  # function types
_REAL = (2, 4)  # ordinate data types
_UNKNOWN, _TIME = 0, 17  # abscissa data types
_DIRECTIONS = {1: "+X", 2: "+Y", 3: "+Z", -1: "-X", -2: "-Y", -3: "-Z"}


@library_errors("UFF")
def read(path: Path, resources: ExitStack) -> Recording:
    with path.open("rb") as stream:  # the library would silently skip a dataset that is not closed
        stream.seek(max(0, stream.seek(0, os.SEEK_END) - 256))
        if not stream.read().rstrip(b" \r\n\0\x1a").endswith(b"    -1"):
            raise damaged("UFF", "its last dataset has no end")
    file = pyuff.UFF(str(path))
    indices = [index for index, kind in enumerate(file.get_set_types()) if kind == _FUNCTION_DATASET]
    headers = {index: header for index in indices if _is_history(header := file.read_sets(index, header_only=True))}
    if not headers:
        raise InputError("this UFF file holds no time history (dataset 58); export the time signals")
    titles = [header["id1"] for header in headers.values()]
    return ArrayRecording("UFF", [_channel(file, index, header, titles) for index, header in headers.items()])


def _is_history(header: dict[str, Any]) -> bool:
    over_time = header["func_type"] == _GENERAL and header["abscissa_spec_data_type"] in (_UNKNOWN, _TIME)
    return (over_time or header["func_type"] == _TIME_RESPONSE) and header["ord_data_type"] in _REAL


def _channel(file: Any, index: int, header: dict[str, Any], titles: list[str]) -> ArrayChannel:
    unit_s = seconds_per_unit("", header["abscissa_axis_units_lab"]) or 1.0
    rate_hz = axis = None
    if header["abscissa_spacing"] and header["abscissa_inc"] > 0:
        rate_hz = 1 / (header["abscissa_inc"] * unit_s)
    elif timebase := find_timebase(times := _values(file, index, "x")):
        rate_hz, axis = timebase.rate_hz(unit_s), TimeAxis(times, timebase)
    title, point = header["id1"], f"{header['rsp_node']}{_DIRECTIONS.get(header['rsp_dir'], '')}"
    name = title if title and titles.count(title) == 1 else f"{title} {point}".strip()
    unit = clean_unit(header["ordinate_axis_units_lab"]).removeprefix("NONE")
    load = functools.cache(lambda: _values(file, index, "data"))  # the library can only load a whole dataset
    samples = LazyArray(header["num_pts"], lambda frames: load()[frames])
    return ArrayChannel(name, unit, rate_hz, (title, header["rsp_ent_name"]), samples=samples, axis=axis)


def _values(file: Any, index: int, key: str) -> Any:
    try:
        dataset = file.read_sets(index)
    except Exception:  # the library raises no narrower type
        dataset = file.read_sets(index, header_only=True)
        if dataset["binary"]:
            raise
        dataset |= _free_format(Path(file.get_file_name()), index, dataset)
    if len(dataset[key]) < dataset["num_pts"]:
        raise damaged("UFF", f"it has {len(dataset[key])} of its {dataset['num_pts']} samples")
    return dataset[key][: dataset["num_pts"]]


def _free_format(path: Path, index: int, header: dict[str, Any]) -> dict[str, Any]:
    """Read a dataset whose fields are not as wide as the standard says."""
    lines = re.split(rb"(?m)^ {4}-1 *\r?$", path.read_bytes())[1::2][index].split(b"\n", _HEADER_LINES)
    values = np.array(re.sub(rb"(?<=\d)-", b" -", lines[-1].upper().replace(b"D", b"E")).split(), float)
    return {"data": values} if header["abscissa_spacing"] else {"x": values[::2], "data": values[1::2]}
