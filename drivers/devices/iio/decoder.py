"""The scans of a Linux IIO buffer, laid out as the kernel's sysfs-bus-iio ABI describes."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from drivers.core.block import Block
from drivers.core.errors import SourceError
from drivers.serial.framing import Bytes, Counts, unbroken_blocks

_TYPE = re.compile(r"(be|le):([suf])([1-9][0-9]?)/(8|16|32|64)(?:X([1-9][0-9]{0,2}))?(?:>>([0-9]{1,2}))?", re.I)
_STEPS_FOR_A_PERIOD = 8
_MAX_PERIOD_RATIO = 1.4  # no oscillator is this slow


class Element(NamedTuple):
    """One channel's place in a scan. Its value is (raw + `offset`) × `scale`."""

    name: str
    big_endian: bool
    kind: str
    bits: int
    width: int
    repeat: int
    shift: int
    offset: float = 0.0
    scale: float = 1.0

    @classmethod
    def parse(cls, name: str, spelling: str, offset: float = 0.0, scale: float = 1.0) -> Self:
        """From a type such as `be:s20/32>>4`."""
        match = _TYPE.fullmatch(spelling)
        if not match or int(match[3]) + int(match[6] or 0) > int(match[4]):
            raise SourceError(f"the channel {name} has the type {spelling!r}, which cannot be read")
        order, kind, bits, storage, repeat, shift = (group.lower() for group in match.groups(""))
        return cls(
            name, order == "be", kind, int(bits), int(storage) // 8, int(repeat or 1), int(shift or 0), offset, scale
        )

    def raw(self, scans: Bytes, at: int) -> NDArray[Any]:
        stored = np.ascontiguousarray(scans[:, at : at + self.width])
        words = stored.view(f"{'>' if self.big_endian else '<'}{'f' if self.kind == 'f' else 'u'}{self.width}")[:, 0]
        if self.kind == "f":
            return words
        # Shifting up drops the bits above the value, and shifting down again extends its sign.
        justified = words.astype(np.uint64) << np.uint64(64 - self.bits - self.shift)
        return np.asarray(justified.view(np.int64 if self.kind == "s" else np.uint64) >> (64 - self.bits))

    def at_end(self, raw: NDArray[Any]) -> NDArray[np.bool_]:
        if self.kind == "f":
            return np.zeros(len(raw), np.bool_)
        lowest = -(1 << self.bits - 1) if self.kind == "s" else 0
        return np.asarray((raw == lowest) | (raw == lowest + (1 << self.bits) - 1))


def layout(elements: Sequence[Element]) -> tuple[list[int], int]:
    """Where each element starts, and the size of a scan. Each is aligned to its own size, the scan to the largest."""
    sizes = [element.width * element.repeat for element in elements]
    starts, end = [], 0
    for size in sizes:
        starts.append(end + -end % size)
        end = starts[-1] + size
    return starts, end + -end % max(sizes)


class IioDecoder:
    """Gives the kernel's units, and counts the scans that their timestamps show to be missing.

    Args:
        elements: the enabled channels, by index.
        columns: the name of the element that makes each column of a block.
        rate_is_known: the chip has confirmed `rate_hz`, so a far longer usual step means that interrupts are missed.
    """

    def __init__(
        self, elements: Sequence[Element], columns: Sequence[str], rate_hz: float, rate_is_known: bool = False
    ) -> None:
        self._max_period_ns = _MAX_PERIOD_RATIO * 1e9 / rate_hz if rate_is_known else np.inf
        starts, self.scan_bytes = layout(elements)
        places = {element.name: (element, start) for element, start in zip(elements, starts, strict=True)}
        self._columns = [places[name] for name in columns]
        self._timestamp = places.get("timestamp")
        self._rate_hz = rate_hz
        self._period_ns = 1e9 / rate_hz
        self._last_ns: int | None = None
        self._pending = b""

    def feed(self, data: bytes) -> list[Block]:
        stream = self._pending + data
        count = len(stream) // self.scan_bytes
        scans = np.frombuffer(stream, np.uint8, count * self.scan_bytes).reshape(count, self.scan_bytes)
        lost = np.zeros(count, np.intp)
        if self._timestamp and count:
            lost = self._lost(self._timestamp[0].raw(scans, self._timestamp[1]).astype(np.int64))
        scans, self._pending = scans[: len(lost)], stream[len(lost) * self.scan_bytes :]
        samples = np.empty((len(scans), len(self._columns)))
        clipped = np.empty(samples.shape, np.bool_)
        for column, (element, start) in enumerate(self._columns):
            raw = element.raw(scans, start)
            samples[:, column] = (raw.astype(np.float64) + element.offset) * element.scale
            clipped[:, column] = element.at_end(raw)
        return list(unbroken_blocks(samples, clipped, lost, self._rate_hz))

    def _lost(self, stamps_ns: NDArray[np.int64]) -> Counts:
        """The scans missing before each. The last is left out if only the next can tell."""
        steps_ns = np.diff(stamps_ns, prepend=stamps_ns[0] if self._last_ns is None else self._last_ns).astype(float)
        if len(steps_ns) > _STEPS_FOR_A_PERIOD:
            usual_ns = float(np.median(steps_ns))
            self._period_ns = usual_ns if usual_ns < self._max_period_ns else 1e9 / self._rate_hz
        # Chips with a FIFO may give all scans of a batch one stamp, which then says nothing.
        late = steps_ns / self._period_ns - 1 if self._period_ns > 0 else np.zeros(len(steps_ns))
        # A stamp that an interrupt delayed is followed by a short step; a loss is not.
        lasting = np.minimum(late, late + np.append(np.maximum(late[1:], -1), 0))
        lost: Counts = np.rint(lasting.clip(0, 2**31)).astype(np.intp)
        if lost[-1]:
            lost = lost[:-1]
        if len(lost):
            self._last_ns = int(stamps_ns[len(lost) - 1])
        return lost
