"""A WitMotion WT901 accelerometer."""

import struct
import time
from pathlib import Path

import numpy as np

from simulators.devices.base import Device, Frames, full_scales
from simulators.devices.terminal import Terminal
from simulators.scenario import Scenario

_SAVE, _CONTENT, _RATE, _BAUD, _BANDWIDTH, _READ, _UNLOCK = 0x00, 0x02, 0x03, 0x04, 0x1F, 0x27, 0x69
_RATES_HZ = dict(enumerate([0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 125.0, 200.0], 1))
_BAUDS = dict(enumerate([4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600], 1))
_VALUES = {_CONTENT: range(1, 0x800), _RATE: _RATES_HZ, _BAUD: _BAUDS, _BANDWIDTH: range(7)}
_UNITS_PER_G = {"g": 1.0, "m/s2": 9.80665}


def _frames(kind: int, words: np.typing.NDArray[np.int16]) -> np.typing.NDArray[np.uint8]:
    rows = np.column_stack([np.tile([0x55, kind], (len(words), 1)), words.view(np.uint8)])
    return np.column_stack([rows, rows.sum(axis=1) % 256]).astype(np.uint8)


class WitmotionDevice(Device):
    """Starts as from the factory: 9600 baud, 10 Hz, four frames a cycle. On too slow a line it lowers its rate.

    Attributes:
        stored: the registers in its flash.
    """

    driver = "witmotion"
    inputs = 3
    usual_rate_hz = 200.0

    def __init__(self, scenario: Scenario, link: Path | None = None) -> None:
        super().__init__(scenario, link)
        if scenario.rate_hz not in _RATES_HZ.values():
            raise ValueError(f"witmotion samples at {', '.join(f'{hz:g}' for hz in _RATES_HZ.values())} Hz")
        self.stored = {_CONTENT: 0x1E, _RATE: 6, _BAUD: 2, _BANDWIDTH: 4}

    @property
    def scales(self) -> list[float]:
        ranges = zip(self.scenario.channels.values(), full_scales(self.scenario, None), strict=True)
        return [_UNITS_PER_G.get(unit, float(full_scale) / 16) for unit, full_scale in ranges]

    def power_up(self) -> None:
        self._registers = dict(self.stored)
        self._unlocked_until_s = 0.0
        self._heard = b""
        self._set_pace()

    def connect(self) -> Terminal:
        self._line = Terminal(Path(self.port))
        return self._line

    def baud_matches(self) -> bool:
        return self._line.runs_at(_BAUDS[self._registers[_BAUD]])

    def encode(self, frames: Frames) -> bytes:
        words = np.zeros((len(frames), 4), "<i2")
        words[:, 3] = 2500
        at_rest = words.copy()
        words[:, : frames.shape[1]] = np.clip(np.rint(np.nan_to_num(frames) / self.scales * 2048), -32768, 32767)
        return np.hstack([_frames(kind, words if kind == 0x51 else at_rest) for kind in self._kinds()]).tobytes()

    def receive(self, data: bytes) -> None:
        self._heard += data
        while 0 <= (at := self._heard.find(b"\xff\xaa")) <= len(self._heard) - 5:
            self._execute(*struct.unpack_from("<BH", self._heard, at + 2))
            self._heard = self._heard[at + 5 :]
        self._heard = self._heard[-4:]

    def _execute(self, register: int, value: int) -> None:
        unlocked = time.monotonic() < self._unlocked_until_s
        if register == _READ:
            words = np.array([[self._registers.get(value + step, 0) for step in range(4)]], "<i2")
            self.send(_frames(0x5F, words).tobytes())
        elif register == _UNLOCK and value == 0xB588:
            self._unlocked_until_s = time.monotonic() + 10
        elif unlocked and register == _SAVE and value == 0:
            self.stored = dict(self._registers)
            self.flash_writes += 1
        elif unlocked and value in _VALUES.get(register, ()):
            self._registers[register] = value
            self._set_pace()

    def _kinds(self) -> list[int]:
        return [0x50 + bit for bit in range(11) if self._registers[_CONTENT] >> bit & 1]

    def _set_pace(self) -> None:
        line_hz = _BAUDS[self._registers[_BAUD]] / (110 * len(self._kinds()))
        self.rate_hz = min(_RATES_HZ[self._registers[_RATE]], line_hz)
