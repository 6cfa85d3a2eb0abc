"""The binary stream of DATAQ's instruments: an int16 for each entry of the scan list, and nothing to frame them."""

from collections.abc import Sequence

import numpy as np

from drivers.block import Block
from drivers.errors import OverrunError

_OVERFLOW = b"stop 01"
# The top code of the 12-bit models.
_END_CODE = 0x7FF0
_JUDGED_SCANS = 16
_CLEARLY = 8


def is_noise(data: bytes, entries: int) -> bool:
    """Whether these are random bytes, which unlike any signal step by a third of the range in both halves of a word."""
    scans = len(data) // (2 * entries)
    raw = np.frombuffer(data, np.int8, 2 * entries * scans).reshape(scans, entries, 2)
    if scans * entries < 2 * _JUDGED_SCANS:
        return False
    shares = np.abs(np.diff(raw.astype(np.int16), axis=0)).mean(axis=(0, 1)) / 256
    return bool((np.abs(shares - 1 / 3) < 0.1).all())


class _Alignment:
    """Notices a lost or stray byte. High and low bytes then change places, which turns a smooth signal into noise."""

    def __init__(self, entries: int) -> None:
        self._entries = entries
        self._latest = b""
        self._was_right = False

    def doubts(self, scans: bytes) -> bool:
        """Whether a stream that was plainly aligned no longer is. Raises OverrunError if it has plainly slipped."""
        size = 2 * self._entries * (_JUDGED_SCANS + 1)
        self._latest = (self._latest + scans)[-size:]
        if len(self._latest) < size:
            return False
        steps, shifted_steps = self._steps(0), self._steps(1)
        if self._was_right and np.median(steps) > _CLEARLY * np.median(shifted_steps) > 0:
            raise OverrunError("a byte was lost or added, which shifts every later value")
        right = bool(steps.max() < np.median(shifted_steps))
        if self._was_right and not right and is_noise(scans, self._entries):
            raise OverrunError("its bytes have turned to noise")
        self._was_right |= right and bool(np.median(steps) * _CLEARLY < np.median(shifted_steps))
        return self._was_right and not right

    def _steps(self, offset: int) -> np.typing.NDArray[np.float64]:
        words = np.frombuffer(self._latest, "<i2", _JUDGED_SCANS * self._entries, offset).reshape(-1, self._entries)
        steps: np.typing.NDArray[np.float64] = np.abs(np.diff(words.astype(np.float64), axis=0)).sum(axis=1)
        return steps


class DataqDecoder:
    """Gives volts.

    Args:
        ranges_v: the range of each entry of the scan list.
        columns: the entry that makes each column of a block.
        digital_bits: the two lowest bits of a scan's first word are digital inputs, as on the DI-1100.
    """

    def __init__(
        self, ranges_v: Sequence[float], columns: Sequence[int], rate_hz: float, digital_bits: bool = False
    ) -> None:
        self._volts_per_count = np.array(ranges_v)[list(columns)] / 32768
        self._entries = len(ranges_v)
        self._columns = list(columns)
        self._rate_hz = rate_hz
        self._digital_bits = digital_bits
        self._alignment = _Alignment(self._entries)
        self._pending = self._doubted = b""
        self._overflowed = False

    def feed(self, data: bytes) -> list[Block]:
        if self._overflowed:
            raise OverrunError("the instrument's buffer ran over")
        stream, marker, _ = (self._pending + data).partition(_OVERFLOW)
        self._overflowed = bool(marker)
        # The last bytes may be the start of the overflow message.
        held = 0 if marker else max(n for n in range(len(_OVERFLOW)) if stream.endswith(_OVERFLOW[:n]))
        whole = (len(stream) - held) // (2 * self._entries) * 2 * self._entries
        scans, self._pending = stream[:whole], stream[whole:]
        # Doubtful scans wait for one more call, which shows whether they were a shock or a slip.
        if scans and self._alignment.doubts(scans) and not self._doubted and not marker:
            self._doubted = scans
            return []
        scans, self._doubted = self._doubted + scans, b""
        return [self._block(scans)] if scans else []

    def _block(self, scans: bytes) -> Block:
        words = np.frombuffer(scans, "<i2").reshape(-1, self._entries).astype(np.int32)
        if self._digital_bits:
            words[:, 0] &= ~3
        words = words.take(self._columns, 1)
        return Block(words * self._volts_per_count, self._rate_hz, clipped=np.abs(words) >= _END_CODE)
