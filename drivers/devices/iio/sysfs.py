"""A Linux IIO device's files under /sys."""

import contextlib
import math
import os
import re
from pathlib import Path

from drivers.core.errors import SourceError
from drivers.core.settings import suggest
from drivers.devices.iio.decoder import Element


def read_text(path: Path) -> str | None:
    try:
        return path.read_text(errors="replace").strip("\0 \n")
    except OSError:
        return None


def read_number(path: Path | None) -> float | None:
    with contextlib.suppress(ValueError):
        number = float((path and read_text(path)) or "")
        return number if math.isfinite(number) else None
    return None


def write(path: Path, value: object) -> None:
    """Raises OSError if the kernel refuses the value, or has no such file."""
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_TRUNC), "wb", buffering=0) as file:
        file.write(f"{value}\n".encode())


def offer(path: Path, value: object) -> None:
    """Write a setting that some chips lack or refuse."""
    with contextlib.suppress(OSError):
        write(path, value)


class Chip:
    """Found by its name or label, since the number in `iio:deviceN` changes from boot to boot."""

    def __init__(self, devices: Path, wanted: str) -> None:
        folders = sorted(devices.glob("iio:device*"))
        names = {folder: (read_text(folder / "name"), read_text(folder / "label"), folder.name) for folder in folders}
        found = [folder for folder in folders if wanted in names[folder]]
        if not found:
            known = {name for name, _, _ in names.values() if name}
            raise SourceError(f"{devices} has no device {wanted!r}; {suggest(wanted, known)}")
        if len(found) > 1:
            choices = " or ".join(names[folder][1] or folder.name for folder in found)
            raise SourceError(f"{len(found)} devices are called {wanted!r}; give {choices} as device")
        self.folder = found[0]
        self.name = names[self.folder][0] or wanted
        merged = not (self.folder / "scan_elements").is_dir()
        self.buffer = self.folder / ("buffer0" if merged else "buffer")
        self._elements = self.folder / ("buffer0" if merged else "scan_elements")
        self.channels = sorted(
            (path.name[3:-3] for path in self._elements.glob("in_*_en")),
            key=lambda name: read_number(self._elements / f"in_{name}_index") or 0,
        )
        if not self.channels:
            raise SourceError(f"the kernel's driver of {self.name} has no buffer; it needs its interrupt wired")

    def attribute(self, channel: str, what: str) -> Path | None:
        """The channel's own file, else that of its kind, else the device's."""
        kind = channel.partition("_")[0]
        stems = (f"in_{channel}_", f"in_{kind}_", f"in_{re.sub('[0-9]', '', kind)}_", "in_", "")
        return next((path for stem in stems if (path := self.folder / f"{stem}{what}").exists()), None)

    def enable(self, channels: set[str]) -> list[Element]:
        """Make a scan of these channels, and give what it then holds."""
        # A converter that reads one input at a time refuses a second one, so the others are cleared first.
        for name in sorted(self.channels, key=channels.__contains__):
            write(self._elements / f"in_{name}_en", int(name in channels))
        return [
            Element.parse(
                name,
                read_text(self._elements / f"in_{name}_type") or "",
                read_number(self.attribute(name, "offset")) or 0.0,
                read_number(self.attribute(name, "scale")) or 1.0,
            )
            for name in self.channels
            if name in channels or read_number(self._elements / f"in_{name}_en")
        ]

    def connect_trigger(self, wanted: str | None) -> Path | None:
        """Gives the rate's file of a trigger that keeps its own time. Some chips take no trigger."""
        current = self.folder / "trigger" / "current_trigger"
        triggers = {read_text(path) or "": path.parent for path in self.folder.parent.glob("trigger*/name")}
        own = f"{self.name}-dev{self.folder.name.removeprefix('iio:device')}"
        if wanted and wanted not in triggers:
            raise SourceError(f"there is no trigger {wanted!r}; {suggest(wanted, triggers)}")
        if wanted:
            write(current, wanted)
        elif own in triggers or not read_text(current):
            offer(current, own)
        folder = triggers.get(read_text(current) or "")
        return folder / "sampling_frequency" if folder and (folder / "sampling_frequency").exists() else None


def set_rate(path: Path | None, wanted_hz: float) -> float | None:
    """Choose the nearest rate on offer, and give the one that is read back."""
    if path is None:
        return None
    exact = f"{wanted_hz:f}".rstrip("0").rstrip(".")
    _change(path, min(_offered(path), key=lambda rate: abs(float(rate) - wanted_hz), default=exact))
    return read_number(path) or None


def open_low_pass(path: Path | None, rate_hz: float) -> float | None:
    """Choose the widest low-pass up to half the rate, and give the one that is read back.

    A driver may lower it with the rate and never raise it again.
    """
    if path is None:
        return None
    if usable := [each for each in _offered(path) if float(each) <= rate_hz / 2]:
        _change(path, max(usable, key=float))
    return read_number(path)


def _offered(path: Path) -> list[str]:
    """The values that the kernel lists for a setting. In brackets it is a range, and gives none."""
    listed = read_text(path.with_name(f"{path.name}_available")) or ""
    return [] if listed.startswith("[") else re.findall(r"[0-9]+(?:\.[0-9]+)?", listed)


def _change(path: Path, choice: str) -> None:
    if read_number(path) != float(choice):
        offer(path, choice)
