"""Writes samples in each file format, through the format's own library where it can write, and reads them back."""

import gzip
import zipfile
from typing import NamedTuple

import asammdf
import h5py
import nptdms
import numpy as np
import openpyxl
import pyarrow.parquet
import scipy.io
import soundfile

from drivers.files import open_recording


class Contents(NamedTuple):
    names: list
    units: list
    rate_hz: float | None
    samples: np.ndarray
    gaps: dict
    notes: list


def read(path, *channels):
    """`gaps` gives the frames lost before each row that does not follow on."""
    with open_recording(path) as recording:
        columns = [recording.find(channel) for channel in channels] or range(len(recording.channels))
        tracks, rate_hz = [recording.channels[column] for column in columns], recording.rate_hz(columns)
        blocks = list(recording.blocks(columns, rate_hz or 1.0))
        return Contents(
            [track.name for track in tracks],
            [track.unit for track in tracks],
            rate_hz,
            np.concatenate([block.samples for block in blocks]),
            {block.position - block.frames: block.lost for block in blocks if block.gap},
            recording.notes,
        )


def two_channels(frames, seed=1):
    """Whole multiples of 1/256, which every format holds exactly."""
    return np.random.default_rng(seed).integers(-200, 200, (frames, 2)) / 256


def _csv(path, samples, rate_hz):
    table = np.column_stack([np.arange(len(samples)) / rate_hz, samples])
    np.savetxt(path, table, "%.8f", ",", header="time (s),left (g),right (g)", comments="")


def _wav(path, samples, rate_hz):
    soundfile.write(path, samples, rate_hz, "FLOAT", format="WAV")


def _npy(path, samples, rate_hz):
    with path.open("wb") as file:
        np.save(file, np.column_stack([np.arange(len(samples)) / rate_hz, samples]))


def _npz(path, samples, rate_hz):
    with path.open("wb") as file:
        np.savez_compressed(file, left=samples[:, 0], right=samples[:, 1], fs=rate_hz)


def _mat(path, samples, rate_hz, version="5"):
    with path.open("wb") as file:
        scipy.io.savemat(file, {"left": samples[:, 0], "right": samples[:, 1], "Fs": float(rate_hz)}, format=version)


def _mat73(path, samples, rate_hz):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in {"left": samples[:, 0], "right": samples[:, 1], "Fs": [float(rate_hz)]}.items():
            file.create_dataset(name, data=[values]).attrs["MATLAB_class"] = np.bytes_("double")
        file.create_dataset("unit", data=np.uint16([[ord("g")]])).attrs["MATLAB_class"] = np.bytes_("char")
        file["#refs#/a"] = np.zeros(2, np.uint64)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(124) + b"\0\x02IM")


def _hdf5(path, samples, rate_hz):
    with h5py.File(path, "w") as file:
        file.create_group("run").attrs["sample_rate"] = rate_hz
        for name, values in zip(("left", "right"), samples.T, strict=True):
            file["run"].create_dataset(name, data=values, compression="gzip").attrs["units"] = "g"


def _tdms(path, samples, rate_hz):
    facts = {"wf_increment": 1 / rate_hz, "unit_string": "g"}
    with nptdms.TdmsWriter(path) as file:
        for part in np.array_split(samples, 3):
            pairs = zip(("left", "right"), part.T.copy(), strict=True)
            file.write_segment([nptdms.ChannelObject("run", name, values, facts) for name, values in pairs])


def _uff(path, samples, rate_hz, binary=False):
    with path.open("wb") as file:
        for name, values in zip(("left", "right"), samples.T, strict=True):
            mark = f"    58b     1     2{11:12}{8 * len(values):12}{0:6}{0:6}{0:12}{0:12}" if binary else "    58"
            axes = [(17, "s"), (12, "g"), (0, "NONE"), (0, "NONE")]
            head = [
                *("    -1", mark, name, "NONE", "NONE", "NONE", "NONE"),
                f"{1:5}{0:10}{0:5}{0:10} {'NONE':10}{1:10}{3:4} {'NONE':10}{0:10}{0:4}",
                f"{4:10}{len(values):10}{1:10}{0:13.5e}{1 / rate_hz:13.5e}{0:13.5e}",
                *(f"{kind:10}{0:5}{0:5}{0:5} {'NONE':20} {unit:20}" for kind, unit in axes),
            ]
            rows = ("".join(f"{value:20.12e}" for value in values[at : at + 4]) for at in range(0, len(values), 4))
            body = values.astype("<f8").tobytes() if binary else "".join(f"{row}\n" for row in rows).encode()
            file.write("".join(f"{line:80}\n" for line in head).encode() + body + b"    -1\n")


def _xlsx(path, samples, rate_hz):
    workbook = openpyxl.Workbook()
    workbook.active.append(["A cover sheet", 2026])
    sheet = workbook.create_sheet("run")
    sheet.append(["time (s)", "left (g)", "right (g)"])
    for number, row in enumerate(samples.tolist()):
        sheet.append([number / rate_hz, *row])
    workbook.save(path)


def _parquet(path, samples, rate_hz):
    stamps = np.datetime64("2026-01-01", "us") + np.arange(len(samples)) * (10**6 // rate_hz)
    table = pyarrow.table({"when": stamps, "left (g)": samples[:, 0], "right (g)": samples[:, 1]})
    pyarrow.parquet.write_table(table, path, row_group_size=len(samples) // 3)


def _mdf(path, samples, rate_hz):
    time_s = np.arange(len(samples)) / rate_hz
    with asammdf.MDF() as file:
        file.append([asammdf.Signal(samples[:, n], time_s, "g", name) for n, name in enumerate(("left", "right"))])
        file.save(path, overwrite=True).rename(path)


def _gzip(path, samples, rate_hz):
    _csv(path, samples, rate_hz)
    path.write_bytes(gzip.compress(path.read_bytes()))


def _zip(path, samples, rate_hz):
    _tdms(path, samples, rate_hz)
    packed = path.read_bytes()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.md", "A run")
        archive.writestr("day/run.tdms", packed)


WRITERS = {
    "xlsx": _xlsx,
    "parquet": _parquet,
    "mdf": _mdf,
    "gzip": _gzip,
    "zip": _zip,
    "csv": _csv,
    "wav": _wav,
    "npy": _npy,
    "npz": _npz,
    "mat": _mat,
    "mat4": lambda *arguments: _mat(*arguments, version="4"),
    "mat73": _mat73,
    "hdf5": _hdf5,
    "tdms": _tdms,
    "uff": _uff,
    "uffb": lambda *arguments: _uff(*arguments, binary=True),
}


def write(folder, format, samples, rate_hz):
    """Under a name that tells nothing of the format."""
    path = folder / f"{format}.data"
    WRITERS[format](path, samples, rate_hz)
    return path
