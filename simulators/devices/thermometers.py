"""What simulated thermometers share: a tree of files that holds the latest temperatures."""

import contextlib
import shutil
from abc import abstractmethod
from pathlib import Path
from typing import Any

from simulators.devices.base import Device, Frames
from simulators.scenario import Scenario


class _Tree:
    """Stands in for a port. Nothing tells when a file is read, so it always counts as open."""

    attached = True

    def __init__(self, root: Path) -> None:
        self._root = root
        self._folders: set[Path] = set()
        root.mkdir(exist_ok=True)

    def put(self, name: str, text: str) -> None:
        """A reader sees the old text or the new, as in sysfs."""
        file = self._root / name
        file.parent.mkdir(exist_ok=True)
        self._folders.add(file.parent)
        (draft := file.with_name(".draft")).write_text(text)
        draft.replace(file)

    def read(self) -> bytes:
        return b""

    def write(self, data: bytes | bytearray) -> int:
        return len(data)

    def close(self) -> None:
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)
        with contextlib.suppress(OSError):
            self._root.rmdir()


class Thermometers(Device):
    """One for each of the scenario's channels in degC. `port` is their folder. NaN, or silence, is a failed read."""

    usual_rate_hz = 1.0
    has_wire = False

    def __init__(self, scenario: Scenario, link: Path | None = None) -> None:
        super().__init__(scenario, link)
        self._columns = {name: n for n, (name, unit) in enumerate(scenario.channels.items()) if unit == "degC"}
        if not self._columns:
            raise ValueError(f"{self.driver} needs a scenario with temperatures in degC")
        self._appearances = 0
        self._last = scenario.take(1)

    @abstractmethod
    def input_name(self, number: int) -> str:
        """What a config calls this thermometer."""

    @abstractmethod
    def files(self, number: int, celsius: float) -> dict[str, str]:
        """This thermometer's files, with their text."""

    def source_table(self) -> dict[str, Any]:
        channels = {name: {"input": self.input_name(n), "unit": "degC"} for n, name in enumerate(self._columns)}
        return {"driver": self.driver, "root": self.port, "rate_hz": self.scenario.rate_hz, "channels": channels}

    def connect(self) -> _Tree:
        self._tree = _Tree(Path(self.port))
        self._appearances += 1
        self.encode(self._last)
        return self._tree

    def silence(self, on: bool = True) -> None:
        with self._lock:
            super().silence(on)
            if self._terminal:
                self.encode(self._last)

    def encode(self, frames: Frames) -> bytes:
        for number, column in enumerate(self._columns.values()):
            for name, text in self.files(number, float("nan" if self._silent else frames[-1, column])).items():
                self._tree.put(name, text)
        return b""
