"""ME-Systeme GSV-8 and GSV-6 strain amplifiers."""

import contextlib
import math
import struct
from enum import IntEnum
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from drivers.core.errors import SourceError
from drivers.core.inputs import input_positions
from drivers.devices.gsv.decoder import MAX_VALUES, NUMBER_TYPES, GsvDecoder
from drivers.serial.port import Port
from drivers.serial.source import SerialSettings, SerialSource

_CONVERTER_HZ = 48000
_ANSWER_S = 0.7
_WITH_CRC = 0x08
_SUCCESS = (0x00, 0x01)
_NOT_OFFERED = (0x40, 0x41)
_AUTOMATIC_FILTER, _NOISE_CUT, _AUTO_ZERO = 1 << 1, 1 << 3, 1 << 22  # bits of the mode
_SENDS_EXTREMES = 0b1100  # bits of the transmission mode
_LOWEST_FILTER_HZ = 28
_REFUSALS = {0x54: "too high", 0x55: "too low", 0x64: "too high for its number type and filters"}


class Command(IntEnum):
    GET_INTERFACE = 0x01
    READ_USER_SCALE = 0x14
    STOP_TRANSMISSION = 0x23
    START_TRANSMISSION = 0x24
    GET_MODE = 0x26
    GET_TX_MODE = 0x80
    READ_DATA_RATE = 0x8A
    WRITE_DATA_RATE = 0x8B


class GsvSettings(SerialSettings):
    rate_hz: float = Field(gt=0, le=_CONVERTER_HZ)
    """Frames a second; on a GSV-8, a divisor of 48000. The rate that the amplifier reports back is used."""
    crc: bool = True
    """Ask for a checksum in every frame. Firmware that has none is read without."""
    model: Literal["GSV-8", "GSV-6"] = "GSV-8"
    """Decides how integers are read from an amplifier that takes no commands. One that answers is asked."""

    @model_validator(mode="after")
    def _check_inputs(self) -> Self:
        input_positions(self, MAX_VALUES)
        return self


class Reply(NamedTuple):
    code: int
    payload: bytes


def ask(port: Port, command: Command, parameters: bytes = b"", reply_bytes: int = 0) -> Reply | None:
    """Send a request, and skip measurement frames until its reply. None if there is none."""
    port.send(bytes([0xAA, 0x90 | len(parameters), command, *parameters, 0x85]))
    shapes = (
        rb"\xaa\x%02x(%s.{%d}).{%d}\x85" % (0x50 | 0x20 * crc | size, codes, size, crc)
        for crc in (0, 1)
        for size, codes in ((reply_bytes, rb"[\x00\x01]"), (0, rb"[\x40-\x9f]"))
    )
    match = port.expect(b"|".join(shapes), _ANSWER_S)
    if match is None:
        return None
    body = match[match.lastindex or 0]
    return Reply(body[0], body[1:])


def _read_float(port: Port, command: Command, parameters: bytes = b"") -> float | None:
    reply = ask(port, command, parameters, 4)
    value: float = struct.unpack(">f", reply.payload)[0] if reply and reply.payload else math.nan
    return value if math.isfinite(value) and value else None


def _is_nearest_rate(rate_hz: float, wanted_hz: float) -> bool:
    """Whether the amplifier, asked for `wanted_hz`, might well round it to this rate."""
    divisors = [hz for hz in range(1, _CONVERTER_HZ + 1) if _CONVERTER_HZ % hz == 0]
    below = max((hz for hz in divisors if hz <= wanted_hz), default=wanted_hz)
    above = min(hz for hz in divisors if hz >= wanted_hz)
    return below * 0.9999 <= rate_hz <= above * 1.0001


class GsvSource(SerialSource[GsvSettings]):
    settings_type = GsvSettings
    _settled_hz: float | None = None

    def start(self, port: Port) -> GsvDecoder:
        inputs = input_positions(self.settings, MAX_VALUES)
        self.answered = ask(port, Command.STOP_TRANSMISSION) is not None
        if not self.answered:
            # It may have carried out the command without a reply, or be wired to send only.
            with contextlib.suppress(SourceError):
                port.send(bytes([0xAA, 0x90, Command.START_TRANSMISSION, 0x85]))
            self.rate_is_known = False
            self.description = f"answers no command, and is taken for a {self.settings.model}"
            return GsvDecoder(inputs, self.settings.rate_hz, self.settings.model)
        try:
            model, values = self._identify(port)
            rate_hz = self._set_rate(port)
            self.warning = self._harmful_settings(port) if model == "GSV-8" else None
            scales = self._read_scales(port, values or max(inputs) + 1)
        finally:
            ask(port, Command.START_TRANSMISSION)
        # A GSV-6 reports a new rate at once, but applies it only after a power cycle.
        self.rate_is_known = rate_hz is not None and model == "GSV-8"
        return GsvDecoder(inputs, rate_hz or self.settings.rate_hz, model, scales)

    def _identify(self, port: Port) -> tuple[str, int | None]:
        """The model, and the values in a frame. The same command turns the CRC on or off."""
        reply = ask(port, Command.GET_INTERFACE, bytes([_WITH_CRC * self.settings.crc]), 4)
        if reply and not reply.payload and self.settings.crc:
            reply = ask(port, Command.GET_INTERFACE, b"\0", 4)
        if not reply or not reply.payload:
            self.description = f"does not say its model, and is taken for a {self.settings.model}"
            return self.settings.model, None
        identity, stream = reply.payload[:2]
        model = {6: "GSV-6", 8: "GSV-8"}.get(identity & 0x3F, self.settings.model)
        values, number_type = (stream >> 4) + 1, NUMBER_TYPES.get(stream & 7, "values")
        self.description = f"{model}, {values} × {number_type}, {'with' if identity & 0x80 else 'without'} CRC"
        return model, values

    def _set_rate(self, port: Port) -> float | None:
        """The rate goes into memory that wears out, so it is written only if it differs."""
        wanted_hz = self.settings.rate_hz
        rate_hz = _read_float(port, Command.READ_DATA_RATE)
        if rate_hz is None or rate_hz < 0:
            return None
        if rate_hz == self._settled_hz or _is_nearest_rate(rate_hz, wanted_hz):
            return rate_hz
        reply = ask(port, Command.WRITE_DATA_RATE, struct.pack(">f", wanted_hz))
        if reply and reply.code not in _SUCCESS + _NOT_OFFERED:
            why = _REFUSALS.get(reply.code, f"error {reply.code:#04x}")
            raise SourceError(f"the amplifier refuses {wanted_hz:g} Hz ({why}); change rate_hz. It runs at {rate_hz:g}")
        self._settled_hz = _read_float(port, Command.READ_DATA_RATE)
        return self._settled_hz

    def _harmful_settings(self, port: Port) -> str | None:
        """Stored settings that change the signal. None is set from the factory."""
        mode, tx_mode = ask(port, Command.GET_MODE, b"", 4), ask(port, Command.GET_TX_MODE, b"\0", 2)
        flags = int.from_bytes(mode.payload) if mode and mode.payload else _AUTOMATIC_FILTER
        settings = {
            "its noise cut sets small values to zero": flags & _NOISE_CUT,
            "its automatic zero removes slow changes": flags & _AUTO_ZERO,
            f"its analogue filter does not follow the rate, and may be at {_LOWEST_FILTER_HZ} Hz": (
                not flags & _AUTOMATIC_FILTER and self.settings.rate_hz > 2.5 * _LOWEST_FILTER_HZ
            ),
            "it sends maxima or minima in place of samples": tx_mode
            and int.from_bytes(tx_mode.payload) & _SENDS_EXTREMES,
        }
        harmful = ", and ".join(text for text, is_set in settings.items() if is_set)
        return f"{harmful}; change that with the vendor's software" if harmful else None

    def _read_scales(self, port: Port, values: int) -> list[float]:
        scales: list[float] = []
        while len(scales) < values and (scale := _read_float(port, Command.READ_USER_SCALE, bytes([len(scales) + 1]))):
            scales.append(scale)
        return scales
