"""Files, DataFrames and arrays as recordings. pandas is imported only by `to_pandas`."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from drivers import files
from drivers.core.block import Samples
from drivers.core.errors import InputError
from drivers.files import recording as readers
from drivers.files.labels import is_time_name, split_label
from drivers.files.variables import Variables
from monitor.analysis.arrays import array_recording, check_rate


class Recording:
    """A file of samples. Only its description is in memory; the samples are read when they are needed.

    Attributes:
        channels: the names of its data channels.
        units: by channel, as the file spells them; empty if it has none.
        rate_hz: None if the file does not say, or if its channels differ in rate.
    """

    def __init__(self, path: Path, rate_hz: float | None = None) -> None:
        self.path = path
        with opened(path) as recording:
            self.channels = [channel.name for channel in recording.channels]
            self.units = {channel.name: channel.unit for channel in recording.channels}
            self.rate_hz = rate_hz
            with contextlib.suppress(InputError):
                self.rate_hz = rate_hz or recording.rate_hz(range(len(self.channels)))

    def __repr__(self) -> str:
        return f"Recording({str(self.path)!r}, rate_hz={self.rate_hz}, channels={self.channels})"

    def __getitem__(self, channel: int | str) -> Samples:
        """One channel by name or position. A lost sample is NaN."""
        with opened(self.path) as recording:
            return read_columns(recording, [recording.find(channel)], self.rate_hz)[0][:, 0]

    def to_pandas(self) -> Any:
        """A DataFrame whose index is the time in seconds, if the rate is known. `attrs["units"]` has the units."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas needs pandas; install it, or read one channel with recording[name]") from error
        with opened(self.path) as recording:
            samples, rate_hz = read_columns(recording, range(len(self.channels)), self.rate_hz)
        index = pandas.Index(np.arange(len(samples)) / rate_hz, name="time (s)") if rate_hz else None
        frame = pandas.DataFrame(samples, index, self.channels)
        frame.attrs["units"] = dict(self.units)
        return frame


def read(path: str | os.PathLike[str], *, rate_hz: float | None = None) -> Recording:
    """Open a file of any format that `railvib analyze` reads. `rate_hz` overrides the file's."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: give a file's name, not a {type(path).__name__}; `analyze` takes samples as they are")
    if rate_hz is not None:
        check_rate(rate_hz)
    return Recording(Path(path).expanduser().absolute(), rate_hz)


def read_columns(
    recording: readers.Recording, columns: Sequence[int], rate_hz: float | None
) -> tuple[Samples, float | None]:
    """Frames × columns, and their rate. The frames that a gap has lost are NaN."""
    rate_hz, pieces = rate_hz or recording.rate_hz(columns), []
    for block in recording.blocks(columns, rate_hz or 1.0):
        if block.lost > 100 * readers.BLOCK_VALUES:
            raise InputError("it has a very long gap; split it there, or give it to `analyze` as it is")
        pieces += [np.full((block.lost, len(columns)), np.nan), block.samples]
    return np.concatenate(pieces), rate_hz


def rate_of(samples: object, rate_hz: float | None) -> float | None:
    if rate_hz is not None:
        check_rate(rate_hz)
    return rate_hz or (samples.rate_hz if isinstance(samples, Recording) else None)


@contextlib.contextmanager
def opened(samples: Any) -> Iterator[readers.Recording]:
    """From a path, a `Recording`, a DataFrame, a Series, an array or a dict of arrays."""
    if isinstance(samples, Recording | str | os.PathLike):
        path = samples.path if isinstance(samples, Recording) else Path(samples).expanduser()
        try:
            recording = files.open_recording(path)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        with recording:
            yield recording
    else:
        yield (
            _from_pandas(samples)
            if type(samples).__module__.startswith("pandas") and hasattr(samples, "attrs")
            else array_recording(samples)
        )


def _from_pandas(table: Any) -> readers.Recording:
    """The time is an index of times or of floats, or a column that is named like a time."""
    frame = table.to_frame("signal" if table.name is None else table.name) if table.ndim == 1 else table
    variables, index = Variables("DataFrame"), frame.index
    is_time = index.dtype.kind in ("Mm" if index.name else "Mmf") or is_time_name(split_label(str(index.name))[0])
    if is_time and index.is_monotonic_increasing:
        variables.add_series((str(index.name or "time (s)"),), _values(index))
    for position, name in enumerate(map(str, frame.columns)):
        if (column := frame.iloc[:, position]).dtype.kind in "fiubMm" and len(column):
            if unit := table.attrs.get("units", {}).get(name):
                variables.add_attribute((name, "unit"), unit)
            variables.add_series((name,), _values(column))
    if variables.is_empty:
        raise InputError("the DataFrame has no column of numbers; convert its text with pandas.to_numeric")
    recording = variables.recording()
    recording.no_rate_reason = "neither its index nor a column gives the time in a known unit"
    return recording


def _values(series: Any) -> Any:
    if series.dtype.kind == "m":
        return series.to_numpy() + np.datetime64(0, "ns")
    return series.to_numpy("datetime64[ns]") if series.dtype.kind == "M" else series.to_numpy(float, na_value=np.nan)
