"""Accelerometers and converters that a Linux IIO driver buffers, such as the ADXL355."""

import errno
import os
import time
from collections import deque
from pathlib import Path

from pydantic import Field

from drivers.core.block import Block
from drivers.core.errors import SourceError
from drivers.core.settings import ConfigPath, SourceSettings, suggest
from drivers.core.source import Source
from drivers.devices.iio.decoder import Element, IioDecoder
from drivers.devices.iio.sysfs import Chip, offer, open_low_pass, set_rate, write

_BLOCK_S = 0.1
_POLL_S = 0.02
_BUFFER_S = 4.0
_BUFFER_SCANS = (128, 65536)
_SCANS_A_READ = 4096
_READS_A_BLOCK = 32
_HINTS: dict[int | None, str] = {
    errno.EBUSY: "another program or source is using it",
    errno.EACCES: "this user needs a udev rule that lets it write the device's files",
    errno.EPERM: "the service's DeviceAllow= does not cover it; restart the service, now that its module is loaded",
    errno.EINVAL: "it may need a trigger",
    errno.ENODEV: "it was removed",
}


class IioSettings(SourceSettings):
    device: str = Field(min_length=1)
    """The device's `name` in sysfs, such as `adxl355`. For one of several, its `label` or `iio:deviceN`."""
    rate_hz: float = Field(gt=0)
    """Scans a second. The nearest rate that the chip offers is used."""
    trigger: str | None = None
    """The trigger's name. Left out, it is the chip's own, or the one that is set."""
    sysfs_dir: ConfigPath = Path("/sys/bus/iio/devices")
    """The folder that lists the devices."""
    dev_dir: ConfigPath = Path("/dev")
    """The folder of their character devices."""


class IioSource(Source[IioSettings]):
    settings_type = IioSettings
    _opened: tuple[Chip, int] | None = None

    def open(self) -> None:
        chip = Chip(self.settings.sysfs_dir, self.settings.device)
        columns = [self._channel(chip, given) for given in self.settings.inputs]
        self._blocks: deque[Block] = deque()
        self._received = False
        try:
            # Opened first: only one program can, so another's settings are never touched.
            self._opened = chip, os.open(self.settings.dev_dir / chip.folder.name, os.O_RDONLY | os.O_NONBLOCK)
            write(chip.buffer / "enable", 0)
            rate_hz = self._set_pace(chip, columns[0])
            low_pass_hz = open_low_pass(chip.attribute(columns[0], "filter_low_pass_3db_frequency"), rate_hz)
            self._decoder = IioDecoder(self._start(chip, {*columns, "timestamp"}), columns, rate_hz, self.rate_is_known)
        except OSError as error:
            raise self._failure(error) from error
        stamps = "with" if "timestamp" in chip.channels else "without"
        self.description = f"{chip.name} as {chip.folder.name}, {stamps} timestamps"
        self.description += f", low-pass at {low_pass_hz:g} Hz" if low_pass_hz else ""

    def read(self) -> Block | None:
        if self._opened is None:
            raise SourceError(f"{self.settings.device} is not open")
        if not self._blocks:
            self._blocks.extend(self._decoder.feed(self._gather(*self._opened)))
        return self._blocks.popleft() if self._blocks else None

    def close(self) -> None:
        opened, self._opened = self._opened, None
        if opened:
            offer(opened[0].buffer / "enable", 0)
            os.close(opened[1])

    def _channel(self, chip: Chip, given: int | str) -> str:
        names = [name for name in chip.channels if name != "timestamp"]
        if isinstance(given, int) and given < len(names):
            return names[given]
        name = str(given).removeprefix("in_")
        for spelling in (name, f"accel_{name}"):
            if spelling in names:
                return spelling
        raise SourceError(f"{chip.name} has no input {given!r}; {suggest(name, names)}")

    def _set_pace(self, chip: Chip, channel: str) -> float:
        wanted_hz = self.settings.rate_hz
        chip_hz = set_rate(chip.attribute(channel, "sampling_frequency"), wanted_hz)
        told_hz = set_rate(chip.connect_trigger(self.settings.trigger), wanted_hz) or chip_hz
        rate_hz = told_hz or wanted_hz
        self.rate_is_known = told_hz is not None and self.settings.trigger is None
        self.warning = f"{chip.name} keeps to {rate_hz:g} Hz; change rate_hz" if rate_hz < wanted_hz / 2 else None
        # The wall clock can step, which would look like loss.
        offer(chip.folder / "current_timestamp_clock", "monotonic")
        write(chip.buffer / "length", min(max(round(rate_hz * _BUFFER_S), _BUFFER_SCANS[0]), _BUFFER_SCANS[1]))
        offer(chip.buffer / "watermark", max(1, round(rate_hz * _POLL_S)))
        return rate_hz

    def _start(self, chip: Chip, channels: set[str]) -> list[Element]:
        elements = chip.enable(channels)
        try:
            write(chip.buffer / "enable", 1)
        except OSError as error:
            if error.errno != errno.EINVAL or channels >= set(chip.channels):
                raise
            # Some chips scan all their channels or none.
            return self._start(chip, set(chip.channels))
        return elements

    def _gather(self, chip: Chip, descriptor: int) -> bytes:
        chunks: list[bytes] = []
        deadline_s = time.monotonic() + _BLOCK_S
        while time.monotonic() < deadline_s and len(chunks) < _READS_A_BLOCK:
            try:
                chunk = os.read(descriptor, _SCANS_A_READ * self._decoder.scan_bytes)
                # Only a pipe that stands in for the device has an end, and also before its writer has come.
                if not chunk and (self._received or not chip.folder.exists()):
                    raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
            except BlockingIOError:
                chunk = b""
            except OSError as error:
                if chunks:
                    break
                raise self._failure(error) from error
            if chunk:
                chunks.append(chunk)
                self._received = True
            else:
                time.sleep(_POLL_S)
        return b"".join(chunks)

    def _failure(self, error: OSError) -> SourceError:
        hint = _HINTS.get(error.errno, "check its wiring and the kernel's log")
        return SourceError(f"{self.settings.device}: {error}; {hint}")
