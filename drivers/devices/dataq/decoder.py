"""The binary stream of DATAQ's instruments: an int16 for each entry of the scan list, and nothing to frame them."""

from collections.abc import Sequence

import numpy as np

from drivers.core.block import Block, Samples
from drivers.core.errors import OverrunError

_OVERFLOW = b"stop 01"
# The top code of the 12-bit models.
_END_CODE = 0x7FF0
_CHECKED_SCANS = 16
_CLEAR_RATIO = 8
# A clipped signal can look smoother when it is shifted by a byte. Shifted words are seldom end codes.
_CLIPPED_WORDS = 3
# Much longer would look like loss against the clock.
_LONGEST_WAIT_S = 0.15
# Over so many lags, any tone comes back near its value at least once.
_LAGS = range(1, 7)
_WINDOWS_FOR_LEVELS = 10
_MARGIN_COUNTS = 64


def is_noise(data: bytes, entries: int) -> bool:
    """Whether these are random bytes, which unlike any signal step by a third of the range in both halves of a word."""
    scans = len(data) // (2 * entries)
    if scans < _CHECKED_SCANS or scans * entries < 2 * _CHECKED_SCANS:
        return False
    raw = np.frombuffer(data, np.int8, 2 * entries * scans).reshape(scans, entries, 2).astype(np.int16)
    shares = (np.abs(raw[lag:] - raw[:-lag]).mean(axis=(0, 1)) / 256 for lag in _LAGS)
    return all((np.abs(share - 1 / 3) < 0.1).all() for share in shares)


class _Levels:
    """Notices a lost or stray word, which hands each channel its neighbour's values, if their levels differ."""

    def __init__(self, entries: int) -> None:
        self._lowest, self._highest = np.full(entries, np.inf), np.full(entries, -np.inf)
        self._windows = 0

    def are_rotated(self, words: Samples) -> bool:
        """Whether these scans × entries differ from the levels seen so far, but match them in another channel order."""
        if self._windows < _WINDOWS_FOR_LEVELS:
            return False
        margin = (self._highest - self._lowest) / 4 + _MARGIN_COUNTS
        low, high = self._lowest - margin, self._highest + margin
        if not ((words < low) | (words > high)).all(axis=0).any():
            return False
        orders = (np.roll(words, turn, axis=1) for turn in range(1, words.shape[1]))
        return any(((low <= turned) & (turned <= high)).all() for turned in orders)

    def learn(self, words: Samples) -> None:
        self._windows += 1
        self._lowest = np.minimum(self._lowest, words.min(axis=0))
        self._highest = np.maximum(self._highest, words.max(axis=0))


class _Alignment:
    """Notices a lost or stray byte. High and low bytes then change places, which turns a smooth signal into noise."""

    def __init__(self, entries: int) -> None:
        self._entries = entries
        self._latest = b""
        self._was_right = False
        self._levels = _Levels(entries)

    def is_suspect(self, scans: bytes) -> bool:
        """Whether an aligned stream may have lost its alignment. Raises OverrunError if it clearly has."""
        size = 2 * self._entries * (_CHECKED_SCANS + 1)
        self._latest = (self._latest + scans)[-size:]
        if len(self._latest) < size:
            return False
        words = self._words(0)
        if np.count_nonzero(np.abs(words) >= _END_CODE) >= _CLIPPED_WORDS:
            return False
        if self._levels.are_rotated(words):
            raise OverrunError("its inputs have exchanged their levels, as when a value is lost or added")
        steps, shifted_steps = (np.abs(np.diff(each, axis=0)).sum(axis=1) for each in (words, self._words(1)))
        if self._was_right and np.median(steps) > _CLEAR_RATIO * np.median(shifted_steps) > 0:
            raise OverrunError("a byte was lost or added, which shifts every later value")
        right = bool(steps.max() < min(np.median(shifted_steps), _CLEAR_RATIO * np.median(steps) + _MARGIN_COUNTS))
        if self._was_right and not right and is_noise(scans, self._entries):
            raise OverrunError("its bytes have turned to noise")
        if right:
            self._levels.learn(words)
        self._was_right |= right and bool(np.median(steps) * _CLEAR_RATIO < np.median(shifted_steps))
        return self._was_right and not right

    def _words(self, offset: int) -> Samples:
        words = np.frombuffer(self._latest, "<i2", (_CHECKED_SCANS + 1 - offset) * self._entries, offset)
        return words.reshape(-1, self._entries).astype(np.float64)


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
        self._wait_bytes = 2 * self._entries * min(2 * _CHECKED_SCANS, int(rate_hz * _LONGEST_WAIT_S))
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
        # Suspect scans wait for the next few, which show whether the cause was a shock or a lost byte.
        doubtful = scans and self._alignment.is_suspect(scans) and not marker
        waiting = max(len(scans), self._wait_bytes) if doubtful else 0
        scans = self._doubted + scans
        sure = max(len(scans) - waiting, 0)
        scans, self._doubted = scans[:sure], scans[sure:]
        return [self._block(scans)] if scans else []

    def _block(self, scans: bytes) -> Block:
        words = np.frombuffer(scans, "<i2").reshape(-1, self._entries).astype(np.int32)
        if self._digital_bits:
            words[:, 0] &= ~3
        words = words.take(self._columns, 1)
        return Block(words * self._volts_per_count, self._rate_hz, clipped=np.abs(words) >= _END_CODE)
