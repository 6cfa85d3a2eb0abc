"""Delimited text."""

import re
from pathlib import Path

import numpy as np

from drivers.errors import InputError
from drivers.files.arrays import ArrayRecording
from drivers.files.recording import Recording, Track


def read(path: Path) -> Recording:
    try:
        with path.open(encoding="utf-8-sig") as file:
            first = file.readline().strip()
        separator = next((mark for mark in "\t;," if mark in first), None)
        names = [cell.strip(' "') for cell in first.split(separator)]
        named = not re.match(r"[-+.0-9]|nan", names[0])
        table = np.genfromtxt(path, delimiter=separator, skip_header=int(named), ndmin=2, encoding="utf-8-sig")
    except ValueError as error:
        raise InputError(f"it is not a table of numbers: {error}") from error
    names = names if named else [str(n) for n in range(len(names))]
    timed = bool(re.match(r"(?i)t(ime)?\b|time_s", names[0]))
    rate_hz = float(1 / np.median(np.diff(table[:, 0]))) if timed else None
    channels = []
    for column in range(int(timed), table.shape[1]):
        parts = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", names[column])
        name, unit = parts.groups() if parts else (names[column], "")
        channels.append((Track(name, unit, rate_hz), table[:, column]))
    return ArrayRecording("text", channels)
