"""An ADXL355 as the Linux kernel shows it: a tree of files, and a pipe for its character device."""

import contextlib
import os
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from simulators.devices.base import Device, Frames, full_scales
from simulators.scenario import Scenario

_M_S2_PER_COUNT = 0.000038245
_TOP_CODE = 2**19 - 1
_RATES_HZ = [round(4000 / 2**halvings, 3) for halvings in range(11)]
_TYPES = dict.fromkeys(("accel_x", "accel_y", "accel_z"), "be:s20/32>>4") | {
    "temp": "be:u12/16>>0",
    "timestamp": "le:s64/64>>0",
}


class _Tree:
    """The files of one appearance of the chip. Being plain files, they refuse no value."""

    def __init__(self, root: Path, number: int) -> None:
        self._folder, self._trigger = root / "sys" / f"iio:device{number}", root / "sys" / f"trigger{number}"
        self._node = root / "dev" / self._folder.name
        self._pipe: int | None = None
        self._trigger_name = f"adxl355-dev{number}"
        self._node.parent.mkdir(parents=True, exist_ok=True)
        os.mkfifo(self._node)
        files: dict[str, object] = {
            f"../{self._trigger.name}/name": self._trigger_name,
            "in_accel_scale": f"{_M_S2_PER_COUNT:.9f}",
            "in_accel_sampling_frequency": 4000,
            "in_accel_sampling_frequency_available": " ".join(f"{hz:f}" for hz in _RATES_HZ),
            "current_timestamp_clock": "realtime",
            "trigger/current_trigger": "",
            "buffer/enable": 0,
            "buffer/length": 2,
            "buffer/watermark": 1,
        }
        for index, (name, spelling) in enumerate(_TYPES.items()):
            for what, value in {"en": 0, "index": index, "type": spelling}.items():
                files[f"scan_elements/in_{name}_{what}"] = value
        self._folder.mkdir(parents=True)
        # The name comes last, since the device is found by it.
        for name, content in (files | {"name": "adxl355"}).items():
            (self._folder / name).parent.mkdir(exist_ok=True)
            (self._folder / name).write_text(f"{content}\n")

    def setting(self, name: str) -> str:
        return (self._folder / name).read_text().strip()

    @property
    def attached(self) -> bool:
        if self.setting("buffer/enable") != "1" or self.setting("trigger/current_trigger") != self._trigger_name:
            self._hang_up()
        elif self._pipe is None:
            with contextlib.suppress(OSError):
                self._pipe = os.open(self._node, os.O_WRONLY | os.O_NONBLOCK)
        return self._pipe is not None

    def read(self) -> bytes:
        return b""

    def write(self, data: bytes | bytearray) -> int:
        with contextlib.suppress(OSError):
            return 0 if self._pipe is None else os.write(self._pipe, data)
        return 0

    def close(self) -> None:
        self._hang_up()
        self._node.unlink()
        shutil.rmtree(self._folder)
        shutil.rmtree(self._trigger)
        for folder in (self._node.parent, self._folder.parent, self._folder.parent.parent):
            with contextlib.suppress(OSError):
                folder.rmdir()

    def _hang_up(self) -> None:
        if self._pipe is not None:
            os.close(self._pipe)
        self._pipe = None


class IioDevice(Device):
    """`port` is the folder that holds its `sys` and `dev`. It returns from an unplug under a new number.

    Accelerations beyond the chip's ±2 g clip.
    """

    driver = "iio"
    inputs = 3
    has_wire = False

    def __init__(self, scenario: Scenario, link: Path | None = None) -> None:
        super().__init__(scenario, link)
        if scenario.rate_hz not in _RATES_HZ:
            raise ValueError(f"iio samples at {', '.join(f'{hz:g}' for hz in _RATES_HZ)} Hz")
        self._appearances = 0

    @property
    def scales(self) -> list[float]:
        ranges = zip(self.scenario.channels.values(), full_scales(self.scenario, None), strict=True)
        return [{"m/s2": 1.0, "g": 1 / 9.80665}.get(unit, float(full_scale) / 20) for unit, full_scale in ranges]

    def source_table(self) -> dict[str, Any]:
        table = super().source_table()
        root = Path(table.pop("port"))
        return table | {"device": "adxl355", "sysfs_dir": str(root / "sys"), "dev_dir": str(root / "dev")}

    def connect(self) -> _Tree:
        self._tree = _Tree(Path(self.port), self._appearances)
        self._appearances += 1
        return self._tree

    def encode(self, frames: Frames) -> bytes:
        self.rate_hz = float(self._tree.setting("in_accel_sampling_frequency") or self.rate_hz)
        counts = np.zeros((len(frames), 3))
        counts[:, : frames.shape[1]] = np.rint(np.nan_to_num(frames) / self.scales / _M_S2_PER_COUNT)
        words = (counts.clip(-_TOP_CODE - 1, _TOP_CODE).astype(np.int64) & 0xFFFFF) << 4
        stamps_ns = np.arange(self.frames_taken - len(frames), self.frames_taken) * 1e9 / (self.rate_hz * self.speed)
        columns = [*words.T.astype(">u4"), np.full(len(frames), 1885, ">u2"), stamps_ns.astype("<i8")]
        enabled = [
            column
            for name, column in zip(_TYPES, columns, strict=True)
            if self._tree.setting(f"scan_elements/in_{name}_en") == "1"
        ]
        # The kernel lays a scan out as a C compiler would.
        scans = np.zeros(len(frames), np.dtype([("", column.dtype) for column in enabled], align=True))
        for field, column in zip(scans.dtype.names or (), enabled, strict=True):
            scans[field] = column
        return scans.tobytes()
