"""WitMotion WT901 and HWT905 accelerometers, which stream 11-byte frames."""

import re
import struct
import time
from collections.abc import Sequence
from enum import IntEnum
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from drivers.core.block import Block
from drivers.core.errors import SourceError
from drivers.core.inputs import input_positions
from drivers.serial.framing import Bytes, Framer, Mask, unbroken_blocks
from drivers.serial.port import Port
from drivers.serial.source import SerialSettings, SerialSource

_AXES = ("x", "y", "z")
_FRAME_BYTES = 11
_ACCELERATION, _REGISTERS = 0x51, 0x5F
_G_PER_COUNT = 16 / 32768
_ONLY_ACCELERATION = 0x02
_KEY = 0xB588
_BAUD_PER_HZ = 10 * _FRAME_BYTES

_RATE_CODES = {0.2: 1, 0.5: 2, 1: 3, 2: 4, 5: 5, 10: 6, 20: 7, 50: 8, 100: 9, 125: 10, 200: 11}
_BANDWIDTH_CODES = {256: 0, 184: 1, 94: 2, 44: 3, 21: 4, 10: 5, 5: 6}
# The likeliest first.
_BAUD_CODES = {9600: 2, 115200: 6, 230400: 7, 921600: 9, 57600: 5, 38400: 4, 19200: 3, 460800: 8, 4800: 1}

_PAUSE_S = 0.05
_ANSWER_S = 0.4
_LISTEN_S = 0.25


class Register(IntEnum):
    SAVE = 0x00
    CONTENT = 0x02
    RATE = 0x03
    BAUD = 0x04
    BANDWIDTH = 0x1F
    READ = 0x27
    UNLOCK = 0x69


class WitmotionSettings(SerialSettings):
    rate_hz: float = Field(gt=0)
    """Samples a second: 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 125 or 200."""
    bandwidth_hz: Literal[256, 184, 94, 44, 21, 10, 5] | None = None
    """The sensor's low-pass. Left out, it is the lowest above `rate_hz`, with which the sensor keeps its rate."""

    @model_validator(mode="after")
    def _check_supported(self) -> Self:
        input_positions(self, _AXES)
        if self.rate_hz not in _RATE_CODES:
            raise ValueError(f"rate_hz: the sensor offers {', '.join(map(str, _RATE_CODES))}")
        if self.baud not in _BAUD_CODES:
            raise ValueError(f"baud: the sensor offers {', '.join(map(str, sorted(_BAUD_CODES)))}")
        if self.baud < self.rate_hz * _BAUD_PER_HZ:
            raise ValueError(f"baud: {self.baud} carries only {self.baud // _BAUD_PER_HZ} Hz; leave it out for 115200")
        return self


def _marks(raw: Bytes) -> Mask:
    marked: Mask = (raw[:-1] == 0x55) & (raw[1:] & 0xF0 == 0x50)
    return marked


def _valid(frames: Bytes) -> Mask:
    valid: Mask = frames[:, :-1].sum(axis=1, dtype=np.uint8) == frames[:, -1]
    return valid


class WitmotionDecoder:
    """Gives the acceleration in g, gravity included, and passes over the other kinds of frame."""

    def __init__(self, inputs: Sequence[int], rate_hz: float) -> None:
        self._inputs = list(inputs)
        self._rate_hz = rate_hz
        self._framer = Framer(_FRAME_BYTES, _marks, _valid)
        self._kinds = {_ACCELERATION}
        self._skipped = 0

    def feed(self, data: bytes) -> list[Block]:
        frames, skipped = self._framer.feed(data)
        if not len(frames):
            return []
        self._kinds |= set(frames[:, 1].tolist()) - {_REGISTERS}
        wanted = frames[:, 1] == _ACCELERATION
        so_far = self._skipped + np.cumsum(skipped)
        skipped = np.diff(so_far[wanted], prepend=0)
        self._skipped = int(so_far[-1] - skipped.sum())
        counts = frames[wanted, 2:8].copy().view("<i2").take(self._inputs, 1).astype(np.float64)
        lost = -(-skipped // (_FRAME_BYTES * len(self._kinds)))
        return list(unbroken_blocks(counts * _G_PER_COUNT, np.abs(counts) >= 32767, lost, self._rate_hz))


def _write(port: Port, register: Register, value: int) -> None:
    port.send(struct.pack("<BBBH", 0xFF, 0xAA, register, value))
    time.sleep(_PAUSE_S)


def _read(port: Port, first: Register, seconds: float = _ANSWER_S) -> tuple[int, ...] | None:
    """Four registers from this one on; None if the sensor does not answer."""
    _write(port, Register.READ, first)
    deadline_s = time.monotonic() + seconds
    received = b""
    while time.monotonic() < deadline_s:
        received += port.receive(_PAUSE_S / 2)
        for match in re.finditer(rb"(?=(\x55\x5f.{8})(.))", received, re.DOTALL):
            # A payload can imitate an answer; a true one starts the stream or follows a frame.
            at = match.start()
            in_step = at < _FRAME_BYTES or received[at - _FRAME_BYTES] == 0x55
            if in_step and sum(match[1]) & 0xFF == match[2][0]:
                port.unread(received[at + _FRAME_BYTES :])
                return struct.unpack("<4H", match[1][2:])
    port.unread(received)
    return None


def _read_settings(port: Port) -> dict[Register, int]:
    """As many of the settings as the sensor tells."""
    first = _read(port, Register.CONTENT)
    if first is None:
        return {}
    found = dict(zip((Register.CONTENT, Register.RATE, Register.BAUD), first, strict=False))
    if bandwidth := _read(port, Register.BANDWIDTH):
        found[Register.BANDWIDTH] = bandwidth[0]
    return found


def _responds(port: Port, seconds: float) -> bool:
    """Whether the sensor answers or streams at the port's baud rate."""
    if _read(port, Register.CONTENT, seconds):
        return True
    received = port.receive(0)
    streams = len(Framer(_FRAME_BYTES, _marks, _valid).feed(received)[0]) > 0
    if streams:
        port.unread(received)
    return streams


class WitmotionSource(SerialSource[WitmotionSettings]):
    settings_type = WitmotionSettings
    # On a slow line, or until a power cycle, the sensor keeps to another rate than its register says.
    rate_is_known = False

    def start(self, port: Port) -> WitmotionDecoder:
        rate_hz = self.settings.rate_hz
        baud = self._find_baud(port)
        self.answered = baud is not None
        if baud is not None:
            code = self._configure(port, baud).get(Register.RATE)
            rate_hz = next((hz for hz, its_code in _RATE_CODES.items() if its_code == code), rate_hz)
        slow = rate_hz < self.settings.rate_hz
        self.warning = f"the sensor keeps to {rate_hz:g} Hz; change rate_hz" if slow else None
        return WitmotionDecoder(input_positions(self.settings, _AXES), float(rate_hz))

    def _find_baud(self, port: Port) -> int | None:
        for baud in dict.fromkeys([self.settings.baud, *_BAUD_CODES]):
            port.set_baud(baud)
            if _responds(port, 2 * _LISTEN_S if baud in (self.settings.baud, 9600) else _LISTEN_S / 2):
                return baud
        port.set_baud(self.settings.baud)
        return None

    def _configure(self, port: Port, baud: int) -> dict[Register, int]:
        """Write what differs, and give the settings as read back. Flash is written only if they have changed."""
        bandwidth_hz = self.settings.bandwidth_hz or min(hz for hz in _BANDWIDTH_CODES if hz > self.settings.rate_hz)
        wanted = {
            Register.CONTENT: _ONLY_ACCELERATION,
            Register.BANDWIDTH: _BANDWIDTH_CODES[bandwidth_hz],
            Register.RATE: _RATE_CODES[self.settings.rate_hz],
        }
        before = _read_settings(port)
        changes = {register: value for register, value in wanted.items() if before.get(register) != value}
        if changes:
            _write(port, Register.UNLOCK, _KEY)
        for register, value in changes.items():
            _write(port, register, value)
        if baud != self.settings.baud:
            changes[Register.BAUD] = _BAUD_CODES[self.settings.baud]
            _write(port, Register.UNLOCK, _KEY)
            _write(port, Register.BAUD, changes[Register.BAUD])
            baud = self._follow_baud(port)
        after = _read_settings(port) if changes and before else before
        if after and after != before:
            _write(port, Register.UNLOCK, _KEY)
            _write(port, Register.SAVE, 0)
            if baud != self.settings.baud:
                # Some take a new speed only once it is saved.
                baud = self._follow_baud(port)
        self.description = f"at {baud} baud" + ("" if after else "; it does not tell its settings")
        return after

    def _follow_baud(self, port: Port) -> int:
        # Bytes received at the old baud rate do not confirm the new one.
        port.receive(0)
        port.receive(_PAUSE_S)
        baud = self._find_baud(port)
        if baud is None:
            raise SourceError(f"the sensor fell silent when told to use {self.settings.baud} baud; cycle its power")
        return baud
