"""The measurement frames of ME-Systeme's GSV amplifiers (protocol specification 01.01.04)."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivers.core.block import Block, Samples
from drivers.core.errors import SourceError
from drivers.serial.framing import Bytes, Framer, Mask, unbroken_blocks

INPUT_RANGES_MV_V = {"GSV-8": 3.5, "GSV-6": 2.0}
NUMBER_TYPES = {1: "int16", 2: "int24", 3: "float32"}
MAX_VALUES = 16

_PREFIX, _SUFFIX = 0xAA, 0x85
_FLOAT = 3
_SATURATED = 0x01
_OVERRANGE = 1.05
# The top code of an int16 lies 3e-5 below the end of the range.
_END_SHARE = 5e-5
_MARK = re.compile(rb"\xaa(?=[\x10-\x1f\x30-\x3f][\x90-\xbf])")
_LONGEST_FRAME = 6 + 4 * MAX_VALUES


def _crc_table() -> np.typing.NDArray[np.uint16]:
    table = np.arange(256, dtype=np.uint16)
    for _ in range(8):
        table = np.where(table & 1, (table >> 1) ^ 0xA001, table >> 1)
    return table


_CRC_TABLE = _crc_table()


class Layout(NamedTuple):
    """What all frames of a stream share: the header byte, and the status byte's upper half."""

    header: int
    status: int

    @property
    def values(self) -> int:
        return (self.header & 0x0F) + 1

    @property
    def has_crc(self) -> bool:
        return bool(self.header & 0x20)

    @property
    def number_type(self) -> int:
        return self.status >> 4 & 7

    @property
    def width(self) -> int:
        return self.number_type + 1

    @property
    def length(self) -> int:
        return 4 + self.values * self.width + 2 * self.has_crc

    def marks(self, raw: Bytes) -> Mask:
        marked: Mask = (raw[:-2] == _PREFIX) & (raw[1:-1] == self.header) & (raw[2:] & 0xF0 == self.status)
        return marked

    def valid(self, frames: Bytes) -> Mask:
        valid: Mask = frames[:, -1] == _SUFFIX
        if self.has_crc and valid.any():
            # CRC-16/MODBUS, of all frames at once. Run on over the CRC itself, it leaves 0.
            crc = np.full(len(frames), 0xFFFF, np.uint16)
            for column in frames.T[1:-1]:
                crc = (crc >> 8) ^ _CRC_TABLE.take(crc.astype(np.uint8) ^ column)
            valid &= crc == 0
        return valid


def _find_layout(stream: bytes) -> Layout | None:
    """Find two equal frame headers in a row. One is not enough: noise contains a valid frame every few megabytes."""
    for mark in _MARK.finditer(stream):
        at = mark.start()
        layout = Layout(stream[at + 1], stream[at + 2] & 0xF0)
        pair = stream[at : at + 2 * layout.length]
        if len(pair) == 2 * layout.length and pair[-1] == _SUFFIX:
            raw = np.frombuffer(pair, np.uint8)
            if layout.marks(raw)[layout.length] and layout.valid(raw.reshape(2, -1)).all():
                return layout
    return None


class GsvDecoder:
    """Takes the number type, the count of values and the CRC from the stream itself.

    `scales` are the amplifier's user scales by input, where they are known; else it is taken to send mV/V.
    """

    def __init__(
        self, inputs: Sequence[int], rate_hz: float, model: str = "GSV-8", scales: Sequence[float] = ()
    ) -> None:
        self._inputs = list(inputs)
        self._rate_hz = rate_hz
        self._offset_binary = model == "GSV-8"
        self._scales_known = bool(scales)
        self._scales = np.full(MAX_VALUES, INPUT_RANGES_MV_V[model])
        self._scales[: len(scales)] = scales
        self._unsorted = b""
        self._saturated: Samples | None = None  # during saturation: the values that have not changed; NaN for others
        self._locked: tuple[Layout, Framer] | None = None

    def feed(self, data: bytes) -> list[Block]:
        if self._locked is None:
            data = self._unsorted + data
            self._unsorted = data[-2 * _LONGEST_FRAME :]
            if (found := _find_layout(data)) is None:
                return []
            if max(self._inputs) >= found.values:
                raise SourceError(
                    f"the amplifier sends {found.values} values, so there is no input {max(self._inputs)}; "
                    "inputs count from 0"
                )
            self._locked = found, Framer(found.length, found.marks, found.valid)
        layout, framer = self._locked
        frames, skipped = framer.feed(data)
        if not len(frames):
            return []
        values = self._values(frames, layout)
        clipped = self._clipped(values, frames[:, 2] & _SATURATED != 0)
        lost = -(-skipped // layout.length)
        return list(unbroken_blocks(values.take(self._inputs, 1), clipped.take(self._inputs, 1), lost, self._rate_hz))

    def _values(self, frames: Bytes, layout: Layout) -> Samples:
        # Left-justified in four bytes, both kinds of integer are shares of 2³¹.
        words = np.zeros((len(frames), layout.values, 4), np.uint8)
        payload = frames[:, 3 : 3 + layout.values * layout.width]
        words[:, :, : layout.width] = payload.reshape(len(frames), layout.values, layout.width)
        if layout.number_type == _FLOAT:
            with np.errstate(invalid="ignore"):
                return words.view(">f4")[:, :, 0].astype(np.float64)
        if self._offset_binary:
            words[:, :, 0] ^= 0x80
        values: Samples = words.view(">i4")[:, :, 0] * (self._scales[: layout.values] * _OVERRANGE / 2**31)
        return values

    def _clipped(self, values: Samples, saturated: Mask) -> Mask:
        """The status bit does not say which channel, and a GSV-6 can sit at the end of its range without it."""
        shares = np.abs(values / (self._scales[: values.shape[1]] * _OVERRANGE))
        clipped: Mask = np.abs(shares - 1) < _END_SHARE
        if not self._scales_known:
            clipped |= np.abs(values) == np.float32(_OVERRANGE)
        # After a tare the range ends elsewhere. The saturated input is then one whose value has stopped changing.
        if not saturated[0]:
            self._saturated = None
        edges = np.flatnonzero(np.diff(saturated, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            first = values[start] if start or self._saturated is None else self._saturated
            is_still = (values[start:stop] == first).all(axis=0)
            self._saturated = np.where(is_still, first, np.nan) if is_still.any() and stop == len(values) else None
            run = clipped[start:stop]
            run[~run.any(axis=1)] = is_still if is_still.any() else True
        return clipped
