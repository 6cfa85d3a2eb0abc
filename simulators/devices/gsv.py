"""A GSV-8 or GSV-6 strain amplifier."""

import functools
import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from simulators.devices.base import Device, Frames, full_scales
from simulators.scenario import Scenario

_TYPE_CODES = {"int16": 1, "int24": 2, "float32": 3}
_TOP_RATES_HZ = {"int16": 48000, "int24": 24000, "float32": 12000}
_RATES_HZ = [48000 / k for k in range(1, 48001) if 48000 % k == 0]
_OK, _UNKNOWN_COMMAND, _BAD_CRC, _BAD_PARAMETER, _TOO_FAST = 0x00, 0x40, 0x43, 0x50, 0x64


@functools.cache
def _crc16_shares(width: int) -> NDArray[np.uint16]:
    """The CRC-16/MODBUS of so many zero bytes, then how each single bit changes it: a CRC is linear."""
    probes = np.vstack([np.zeros(8 * width, np.uint16), np.eye(8 * width, dtype=np.uint16)])
    crc = np.full(len(probes), 0xFFFF, np.uint16)
    for bit in probes.T:
        crc = (crc >> 1) ^ (((crc ^ bit) & 1) * np.uint16(0xA001))
    crc[1:] ^= crc[0]
    return crc


def _crc16(rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Of each row, low byte first."""
    shares = _crc16_shares(rows.shape[1])
    crc = np.bitwise_xor.reduce(np.unpackbits(rows, axis=1, bitorder="little") * shares[1:], axis=1) ^ shares[0]
    return np.asarray(crc, "<u2").view(np.uint8).reshape(-1, 2)


def _crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 0x07 * (crc >> 7)) & 0xFF
    return crc


class GsvDevice(Device):
    """Streams at 10 Hz, as from the factory, with user scales that give the scenario's units.

    A GSV-6 applies a new rate only after `replug`, so it starts at the scenario's.
    Without `has_crc`, it has the older firmware.
    """

    driver = "gsv"
    inputs = 8

    def __init__(
        self,
        scenario: Scenario,
        link: Path | None = None,
        model: str = "GSV-8",
        number_type: str = "float32",
        has_crc: bool = True,
        full_scale: float | None = None,
    ) -> None:
        if model not in ("GSV-8", "GSV-6"):
            raise ValueError(f"gsv has no model {model!r}; choose from GSV-8, GSV-6")
        if (model, number_type) == ("GSV-6", "int24"):
            raise ValueError("a GSV-6 has no int24; choose float32 or int16")
        super().__init__(scenario, link)
        self.stored_rate_hz = 10.0 if model == "GSV-8" else scenario.rate_hz
        self.crc = False
        self.mode, self.tx_mode = 0b10, 0  # the stored flags, as from the factory
        self._model = model
        self._number_type = number_type
        self._has_crc = has_crc
        self._scales = full_scales(scenario, full_scale)
        self._heard = b""

    def power_up(self) -> None:
        self.rate_hz, self.streaming, self._heard = self.stored_rate_hz, True, b""

    def encode(self, frames: Frames) -> bytes:
        shares = frames / (1.05 * self._scales)
        header = np.full(len(frames), (0x30 if self.crc else 0x10) | frames.shape[1] - 1)
        status = 0x80 | _TYPE_CODES[self._number_type] << 4 | (np.abs(shares) >= 1).any(axis=1)
        rows = np.column_stack([header, status, self._payload(frames, shares)]).astype(np.uint8)
        if self.crc:
            rows = np.hstack([rows, _crc16(rows)])
        return np.pad(rows, ((0, 0), (1, 1)), constant_values=((0, 0), (0xAA, 0x85))).tobytes()

    def receive(self, data: bytes) -> None:
        self._heard += data
        while len(self._heard) >= 4:
            header = self._heard[1]
            with_crc, count = header >> 4 == 0xB, header & 0x0F
            length = 4 + count + with_crc
            is_request = self._heard[0] == 0xAA and header >> 4 in (0x9, 0xB)
            if is_request and len(self._heard) < length:
                return
            if not is_request or self._heard[length - 1] != 0x85:
                self._heard = self._heard[1:]
                continue
            request, self._heard = self._heard[1 : length - 1], self._heard[length:]
            spoilt = with_crc and _crc8(request[:-1]) != request[-1]
            code, payload = (_BAD_CRC, b"") if spoilt else self._execute(request[1], request[2 : 2 + count])
            reply = bytes([(0x70 if with_crc else 0x50) | len(payload), code]) + payload
            self.send(b"\xaa" + reply + bytes([_crc8(reply)] * with_crc) + b"\x85")

    def _payload(self, frames: Frames, shares: Frames) -> NDArray[np.uint8]:
        if self._number_type == "float32":
            return np.clip(frames, -1.05 * self._scales, 1.05 * self._scales).astype(">f4", order="C").view(np.uint8)
        width = 2 if self._number_type == "int16" else 3
        half = 2 ** (8 * width - 1)
        codes = np.clip(np.rint(np.nan_to_num(shares) * half), -half, half - 1) + half * (self._model == "GSV-8")
        words = codes.astype(">i4", order="C").view(np.uint8).reshape(len(frames), -1, 4)
        return np.asarray(words[:, :, 4 - width :].reshape(len(frames), -1))

    def _execute(self, command: int, parameters: bytes) -> tuple[int, bytes]:
        match command, len(parameters):
            case ((0x23 | 0x24), 0):
                self.streaming = command == 0x24
                return _OK, b""
            case 0x01, 1:
                return self._get_interface(parameters[0])
            case 0x14, 1 if 1 <= parameters[0] <= len(self._scales):
                return _OK, struct.pack(">f", self._scales[parameters[0] - 1])
            case 0x26, 0:
                return _OK, struct.pack(">I", self.mode)
            case 0x80, 1 if parameters[0] == 0:
                return _OK, struct.pack(">H", self.tx_mode)
            case 0x8A, 0:
                return _OK, struct.pack(">f", self.stored_rate_hz)
            case 0x8B, 4:
                return self._write_rate(struct.unpack(">f", parameters)[0]), b""
        return _UNKNOWN_COMMAND, b""

    def _get_interface(self, flags: int) -> tuple[int, bytes]:
        if flags & 8 and not self._has_crc:
            return _BAD_PARAMETER, b""
        self.crc = bool(flags & 8)
        self.streaming = {1: False, 2: True}.get(flags & 3, self.streaming)
        identity = (0xC0 if self.crc else 0x40) | int(self._model[-1])
        stream = len(self._scales) - 1 << 4 | self.streaming << 3 | _TYPE_CODES[self._number_type]
        return _OK, bytes([identity, stream, 0, 2])

    def _write_rate(self, rate_hz: float) -> int:
        if not rate_hz <= _TOP_RATES_HZ[self._number_type]:
            return _TOO_FAST
        self.flash_writes += 1
        self.stored_rate_hz = min(_RATES_HZ, key=lambda offered_hz: abs(offered_hz - rate_hz))
        if self._model == "GSV-8":
            self.rate_hz = self.stored_rate_hz
        return _OK
