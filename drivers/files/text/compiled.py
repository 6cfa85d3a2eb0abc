"""The compiled path for rows of plain numbers and time stamps. It stops at any other line, which `rows` then reads."""

import functools
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from drivers.core.block import Samples

Bytes = NDArray[np.uint8]
Stamp = tuple[int, Bytes, int, Bytes, float, float]
"""The cell that holds a time of day, or -1, and then the fields of a `Minute`."""
F = TypeVar("F", bound=Callable[..., Any])

_TAB, _LF, _CR, _SPACE, _QUOTE, _HASH, _PLUS, _MINUS, _ZERO, _NINE, _E = b'\t\n\r "#+-09e'
_N, _A = b"na"
_LOWER_CASE = 0x20
_MOST_DIGITS = 19
_WIDEST_POWER = 60
_EXACT_POWER = 22
_EXACT_INTEGER = 1 << 53
_POWERS = [Fraction(10) ** power for power in range(-_WIDEST_POWER, _WIDEST_POWER + 1)]
# Each power of ten as the sum of two floats, which holds 106 bits of it.
_POWERS_HIGH = np.array([float(power) for power in _POWERS])
_POWERS_LOW = np.array([float(power - Fraction(float(power))) for power in _POWERS])
# Nothing here allocates, and counting references to the text would cost more than reading it.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def _inlined(function: F) -> F:
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


@_inlined
def _halves(value: float) -> tuple[float, float]:
    spread = 134217729.0 * value
    high = spread - (spread - value)
    return high, value - high


@_inlined
def _scaled(digits: Any, power: int) -> float:
    """digits × 10^power, rounded as `float` rounds it; NaN if that is too close to call.

    Clinger (1990) where both factors are exact, and else a product of pairs of floats after Dekker (1971).
    """
    if digits <= np.uint64(_EXACT_INTEGER) and abs(power) <= _EXACT_POWER:
        ten = _POWERS_HIGH[_WIDEST_POWER + abs(power)]
        return float(np.int64(digits) / ten if power < 0 else np.int64(digits) * ten)
    high = float(digits)
    low = float(np.int64(digits - np.uint64(high)))
    ten, ten_low = _POWERS_HIGH[_WIDEST_POWER + power], _POWERS_LOW[_WIDEST_POWER + power]
    product = high * ten
    (a, b), (c, d) = _halves(high), _halves(ten)
    rest = ((a * c - product) + a * d + b * c) + b * d + (high * ten_low + low * ten)
    below, above = product + rest * (1 - 1e-9), product + rest * (1 + 1e-9)
    return float(below) if below == above else np.nan


@_inlined
def _byte(text: Bytes, at: int) -> Any:
    return text[np.uint64(at)]  # an unsigned index needs no test for counting from the end


@_inlined
def _digits(text: Bytes, at: int, digits: Any) -> tuple[Any, int]:
    while _ZERO <= _byte(text, at) <= _NINE:
        digits = digits * np.uint64(10) + np.uint64(_byte(text, at) - _ZERO)
        at += 1
    return digits, at


@_inlined
def _number(text: Bytes, start: int, point: int, comma: int) -> tuple[float, int]:
    """The number at `start` and where it ends. Without one, NaN and `start`."""
    sign = _byte(text, start)
    first = start + ((sign == _MINUS) | (sign == _PLUS))
    digits, at = _digits(text, first, np.uint64(0))
    count, power = at - first, 0
    if _byte(text, at) == point or _byte(text, at) == comma:
        fraction = at + 1
        while digits == 0 and _byte(text, at + 1) == _ZERO and _ZERO <= _byte(text, at + 2) <= _NINE:
            at, count = at + 1, count - 1
        digits, at = _digits(text, at + 1, digits)
        count, power = count + at - fraction, fraction - at
    if count and _byte(text, at) | _LOWER_CASE == _E:
        exponent_sign = _byte(text, at + 1)
        first = at + 1 + ((exponent_sign == _MINUS) | (exponent_sign == _PLUS))
        exponent, at = _digits(text, first, np.uint64(0))
        count *= 0 < at - first < 4
        power += -int(np.int64(exponent)) if exponent_sign == _MINUS else int(np.int64(exponent))
    if not 0 < count <= _MOST_DIGITS or abs(power) > _WIDEST_POWER:
        return np.nan, start
    value = _scaled(digits, power)
    return value * (1 - 2 * (sign == _MINUS)), at if value == value else start


@_inlined
def _after_blanks(text: Bytes, at: int, separator: int) -> int:
    while _byte(text, at) == _SPACE or (_byte(text, at) == _TAB and separator != _TAB):
        at += 1
    return at


@_inlined
def _is_line_end(byte: Any) -> Any:
    return (byte == _LF) | (byte == _CR)


@_inlined
def _after_text(text: Bytes, at: int, stop: int, other_stop: int) -> int:
    while True:
        byte = _byte(text, at)
        if (byte == stop) | (byte == other_stop) | (byte == _QUOTE) | _is_line_end(byte):
            return at
        at += 1


@_inlined
def _after_nan(text: Bytes, at: int) -> int:
    spelt = _byte(text, at) | _LOWER_CASE == _N and _byte(text, at + 1) | _LOWER_CASE == _A
    return at + 3 if spelt and _byte(text, at + 2) | _LOWER_CASE == _N else at


@_inlined
def _after_same(text: Bytes, at: int, wanted: Bytes) -> int:
    """Where `wanted` ends, if it stands at `at`; else -1. It holds no line end, so the text cannot run out."""
    for offset in range(len(wanted)):
        if _byte(text, at + offset) != _byte(wanted, offset):
            return -1
    return at + len(wanted)


@_inlined
def _stamp_seconds(text: Bytes, at: int, stamp: Stamp) -> tuple[float, int]:
    """The seconds of a stamp within the known minute, and where it ends. For any other, NaN."""
    _, before, mark, after, _, _ = stamp
    first = _after_same(text, at, before)
    if first < 0 or not _ZERO <= _byte(text, first) <= _NINE:
        return np.nan, at
    seconds, end = _number(text, first, mark, mark)
    end = _after_same(text, end, after)
    return (seconds, end) if end >= 0 and seconds < 60 else (np.nan, at)


def _scan(
    text: Bytes,
    at: int,
    form: tuple[int, int, int, int],
    stamp: Stamp,
    slots: NDArray[np.int64],
    out: Samples,
    row: int,
) -> tuple[int, int]:
    """Read lines from `at` into `out` from `row` on, and return both anew. `text` ends with a line end.

    `form` is the separator, two decimal marks and the fewest cells in a row. `slots` has an entry for each cell that
    a row may have: its column of `out`, or -1.
    """
    separator, point, comma, fewest = form
    stamp_cell, _, _, _, minute_s, latest_s = stamp
    other_stop = _TAB if separator == _SPACE else separator
    while at < len(text) and row < len(out):
        place, cell, filled, whole = at, 0, False, False
        while cell < len(slots):
            place = begin = _after_blanks(text, place, separator)
            quoted = _byte(text, place) == _QUOTE
            place += quoted
            if cell == stamp_cell:
                seconds, place = _stamp_seconds(text, place, stamp)
                if not seconds >= latest_s:  # the same minute of another day is not this one
                    break
                out[row, slots[cell]], latest_s, filled = minute_s + seconds, seconds, True
            elif slots[cell] >= 0:
                value, end = _number(text, place, point, comma)
                out[row, slots[cell]] = value
                place = end if end > place else _after_nan(text, place)
                filled |= place > begin + quoted
            else:
                place = _after_text(text, place, _QUOTE if quoted else separator, _QUOTE if quoted else other_stop)
            if quoted and _byte(text, place) != _QUOTE:
                break
            end = place + quoted
            place, cell = _after_blanks(text, end, separator), cell + 1
            if _is_line_end(_byte(text, place)):
                whole = True
                break
            if _byte(text, place) == separator:
                place += 1
            elif separator != _SPACE or place == end:
                break
        if not (whole and filled and cell >= fewest) or _byte(text, at) == _HASH:
            break
        for absent in range(cell, len(slots)):
            if slots[absent] >= 0:
                out[row, slots[absent]] = np.nan
        at = place + 1 + (_byte(text, place) == _CR and place + 1 < len(text) and _byte(text, place + 1) == _LF)
        row += 1
    return at, row


@functools.cache
def scanner() -> Callable[..., tuple[int, int]]:
    """`_scan`, compiled. A cache that cannot be read or written costs a compilation and nothing more."""
    text = numba.types.Array(numba.uint8, 1, "C", readonly=True)
    form = numba.types.UniTuple(numba.int64, 4)
    stamp = numba.types.Tuple((numba.int64, text, numba.int64, text, numba.float64, numba.float64))
    signature = (text, numba.int64, form, stamp, numba.int64[::1], numba.float64[:, ::1], numba.int64)
    compiled: Callable[..., tuple[int, int]]
    try:
        compiled = numba.njit(signature, nogil=True, cache=True, **_OPTIONS)(_scan)
    except Exception:
        compiled = numba.njit(signature, nogil=True, **_OPTIONS)(_scan)
    return compiled
