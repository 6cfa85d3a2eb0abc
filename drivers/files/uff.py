"""The time histories of a Universal File, datasets 58 and 58b, through pyuff."""

import functools
import os
from pathlib import Path
from typing import Any

import pyuff

from drivers.core.errors import InputError
from drivers.files.arrays import ArrayRecording, Deferred, SampleArray, Stamps, damage_refused, damaged
from drivers.files.labels import plain_unit, seconds_in
from drivers.files.recording import RecordedChannel, Recording
from drivers.files.timebase import find_cadence

_FUNCTION = 58
_GENERAL, _TIME_RESPONSE = 0, 1
_REAL = (2, 4)
_UNKNOWN, _TIME = 0, 17
_DIRECTIONS = {1: "+X", 2: "+Y", 3: "+Z", -1: "-X", -2: "-Y", -3: "-Z"}


def read(path: Path) -> Recording:
    _check_end(path)
    with damage_refused("UFF"):
        file = pyuff.UFF(str(path))
        places = [place for place, kind in enumerate(file.get_set_types()) if kind == _FUNCTION]
        heads = {place: head for place in places if _is_history(head := file.read_sets(place, header_only=True))}
        if not heads:
            raise InputError("this UFF file holds no time history (dataset 58); export the time signals")
        titles = [head["id1"] for head in heads.values()]
        channels: list[tuple[RecordedChannel, SampleArray]] = []
        stamps = {}
        for position, (place, head) in enumerate(heads.items()):
            unit_s = seconds_in("", head["abscissa_axis_units_lab"]) or 1.0
            rate_hz = None
            if head["abscissa_spacing"] and head["abscissa_inc"] > 0:
                rate_hz = 1 / (head["abscissa_inc"] * unit_s)
            elif cadence := find_cadence(times := _values(file, place, "x")):
                rate_hz, stamps[position] = cadence.rate_hz(unit_s), Stamps(times, cadence)
            series = Deferred(head["num_pts"], functools.partial(_values, file, place, "data"))
            channels.append((_track(head, titles.count(head["id1"]) == 1, rate_hz), series))
        return ArrayRecording("UFF", channels, stamps)


def _check_end(path: Path) -> None:
    """The library passes over a dataset that is not closed."""
    with path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - 256))
        if not file.read().rstrip(b" \r\n\0\x1a").endswith(b"    -1"):
            raise damaged("UFF", "its last dataset has no end")


def _is_history(head: dict[str, Any]) -> bool:
    timed = head["func_type"] == _GENERAL and head["abscissa_spec_data_type"] in (_UNKNOWN, _TIME)
    return (timed or head["func_type"] == _TIME_RESPONSE) and head["ord_data_type"] in _REAL


def _track(head: dict[str, Any], titled: bool, rate_hz: float | None) -> RecordedChannel:
    point = f"{head['rsp_node']}{_DIRECTIONS.get(head['rsp_dir'], '')}"
    unit = plain_unit(head["ordinate_axis_units_lab"]).removeprefix("NONE")
    name = head["id1"] if titled and head["id1"] else f"{head['id1']} {point}".strip()
    return RecordedChannel(name, unit, rate_hz, (head["id1"], head["rsp_ent_name"]))


def _values(file: Any, place: int, key: str) -> Any:
    dataset = file.read_sets(place)
    if len(dataset[key]) < dataset["num_pts"]:
        raise damaged("UFF", f"{len(dataset[key])} of {dataset['num_pts']} samples are there")
    return dataset[key][: dataset["num_pts"]]
