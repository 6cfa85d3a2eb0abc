"""Speed and position from gpsd, which shares a satellite receiver between programs."""

import json
import math
from collections import deque
from typing import Any

import numpy as np

from drivers.core.block import Block
from drivers.core.source import Source
from drivers.devices.fix import Fix, FixSettings
from drivers.serial.lines import LineSplitter
from drivers.serial.port import Port
from drivers.serial.source import BLOCK_S, HostAndPort

# A surveyed position, and a simulated one.
_VOID_STATUSES = (7, 8)
_NO_RECEIVER = "gpsd has no receiver; check the plug, and DEVICES in /etc/default/gpsd"
_NO_REPORT = "gpsd answers, but reports no fix; check the receiver, and the key device"
_NOT_GPSD = "bytes come, but not from gpsd; check the host's port"


class GpsdSettings(FixSettings):
    host: HostAndPort = "127.0.0.1:2947"
    """Where gpsd listens, as `HOST:PORT`."""
    device: str | None = None
    """The receiver's path as gpsd has it. Left out, one receiver is followed until it has no fix and another has."""


def _number(report: dict[str, Any], key: str, lowest: float, highest: float) -> float:
    value: Any = report.get(key)
    return float(value) if type(value) in (int, float) and lowest <= value <= highest else math.nan


def _fix(report: dict[str, Any]) -> Fix:
    latitude, longitude = _number(report, "lat", -90, 90), _number(report, "lon", -180, 180)
    if report.get("mode") not in (2, 3) or report.get("status") in _VOID_STATUSES or latitude == longitude == 0:
        return Fix()
    return Fix(_number(report, "speed", 0, 1e4), latitude, longitude, _number(report, "track", 0, 360))


class GpsdDecoder:
    """A block for each fix. gpsd may report one several times, as the receiver's sentences add to it.

    Attributes:
        fix: the latest.
        hint: why there may be no further one.
    """

    def __init__(self, settings: GpsdSettings) -> None:
        self.fix = Fix()
        self.hint: str | None = None
        self._settings = settings
        self._positions, self._units_si = settings.positions, np.array(settings.units_si)
        self._splitter = LineSplitter()
        self._device: object = settings.device
        self._time: object = None
        self._held: Fix | None = None  # the fix of that time, while its speed may yet come
        self._lost = 0

    def feed(self, data: bytes) -> list[Block]:
        blocks = []
        for line in self._splitter.feed(data.replace(b'{"class":"TPV"', b'\n{"class":"TPV"')):
            for fix in self._parse(line):
                samples = np.array([[fix[position] for position in self._positions]]) / self._units_si
                blocks.append(Block(samples, self._settings.rate_hz, gap=self._lost > 0, lost=self._lost))
                self.fix, self._lost = fix, 0
        return blocks

    def _parse(self, line: bytes) -> list[Fix]:
        try:
            report = json.loads(line)
            kind = report["class"]
        except (ValueError, LookupError, TypeError, RecursionError):
            self._lost += line.startswith(b'{"class":"TPV"')
            self.hint = self.hint or _NOT_GPSD
            return []
        if kind == "TPV":
            self.hint = _NO_REPORT
            fix = _fix(report)
            return self._once(fix, report.get("time")) if self._follows(report.get("device"), fix) else []
        if kind == "DEVICES":
            self.hint = _NO_REPORT if report.get("devices") else _NO_RECEIVER
        elif kind == "DEVICE" and report.get("activated") == 0 and report.get("path") == self._device:
            self.hint, self._device = _NO_RECEIVER, self._settings.device
        elif kind == "ERROR":
            self.hint = f"gpsd says {report.get('message')!r:.200}"
        return []

    def _follows(self, device: object, fix: Fix) -> bool:
        is_better = math.isnan(self.fix.speed) and not math.isnan(fix.speed)
        if not self._settings.device and device != self._device and (self._device is None or is_better):
            self._device, self._time, self._held = device, None, None
        return device == self._device

    def _once(self, fix: Fix, time: object) -> list[Fix]:
        """A fix is given as soon as it has a speed or is void, and else when the next one begins."""
        is_repeat = time is not None and time == self._time
        # A receiver's clock may stand still once it has lost its fix, and each such report is a sample.
        if is_repeat and self._held is None and fix.location and self.fix.location:
            return []
        fixes = [self._held] if self._held and not is_repeat else []
        self._time, self._held = time, None
        if fix.location and math.isnan(fix.speed):
            self._held = fix
            return fixes
        return [*fixes, fix]


class GpsdSource(Source[GpsdSettings]):
    settings_type = GpsdSettings
    pace = "sporadic"
    _port: Port | None = None

    def open(self) -> None:
        self.location = self.hint = None
        self._blocks: deque[Block] = deque()
        self._decoder = GpsdDecoder(self.settings)
        self._port = Port(f"socket://{self.settings.host}", 9600)
        watch = {"enable": True, "json": True} | ({"device": self.settings.device} if self.settings.device else {})
        self._port.send(b"?WATCH=%s;\n" % json.dumps(watch, separators=(",", ":")).encode())

    def read(self) -> Block | None:
        if self._port and not self._blocks:
            self._blocks.extend(self._decoder.feed(self._port.receive(BLOCK_S)))
            self.hint = self._decoder.hint
        if not self._blocks:
            return None
        self.location, self.description = self._decoder.fix.location, self._decoder.fix.description
        return self._blocks.popleft()

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()
