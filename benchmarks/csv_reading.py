"""Reading a large CSV, with its detection and all its checks, against numpy.loadtxt told the layout."""

import tempfile
from collections import deque
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._paired import speed_ratio
from drivers.core.block import Block
from drivers.files import open_recording

_ROWS = 1_000_000
_RATE_HZ = 1000.0


def _blocks(path: Path) -> Iterator[Block]:
    with open_recording(path) as recording:
        columns = range(len(recording.channels))
        yield from recording.blocks(columns, recording.rate_hz(columns) or _RATE_HZ)


def _cases(path: Path) -> Iterator[tuple[str, int, dict[str, Any]]]:
    """Writes each file in turn, and gives its name, its number of channels and what loadtxt needs to be told."""
    noise = np.random.default_rng(1).normal(0, 3, (_ROWS, 3))
    timed = np.column_stack([np.arange(_ROWS) / _RATE_HZ, noise])
    np.savetxt(path, timed, "%.6f", ",", header="time (s),x (g),y (g),z (g)", comments="")
    yield "time and 3 channels, 6 decimals", 3, {"delimiter": ",", "skiprows": 1}
    np.savetxt(path, noise[:, 0])
    yield "1 channel, 19 digits", 1, {}
    np.savetxt(path, noise * 1000, "%d", "\t")
    yield "3 channels of counts, tabs", 3, {"delimiter": "\t"}
    start = datetime(2025, 5, 1, 23, 55)
    with path.open("w") as file:
        file.write("time,x (g),y (g),z (g)\n")
        for row, (x, y, z) in enumerate(noise.tolist()):
            stamp = (start + timedelta(seconds=row / _RATE_HZ)).isoformat(" ", "milliseconds")
            file.write(f"{stamp},{x:.6f},{y:.6f},{z:.6f}\n")
    yield "dates, which loadtxt skips, and 3 channels", 3, {"delimiter": ",", "skiprows": 1, "usecols": (1, 2, 3)}


def _ratio(path: Path, channels: int, layout: dict[str, Any]) -> float:
    ours = np.concatenate([block.samples for block in _blocks(path)])
    if not np.array_equal(ours, np.loadtxt(path, ndmin=2, **layout)[:, -channels:]):
        raise AssertionError("the two readers differ")
    return speed_ratio(lambda: deque(_blocks(path), maxlen=0), lambda: np.loadtxt(path, **layout), rounds=3)


def main() -> None:
    print(f"{f'CSV of {_ROWS:,} rows':44}  against numpy.loadtxt (target 1x)")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "run.csv"
        for name, channels, layout in _cases(path):
            print(f"{name:44}  {_ratio(path, channels, layout):.2f}x", flush=True)


if __name__ == "__main__":
    main()
