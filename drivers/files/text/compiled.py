"""The numba parser for rows of plain numbers and time stamps. It stops at any other line, and `rows` parses that."""

import functools
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from drivers.core.block import Samples
from drivers.files.text.timestamps import Bytes, MinuteTemplate

_Syntax = tuple[int, int, int, int]  # the separator, two decimal marks, and the minimum cells in a row
F = TypeVar("F", bound=Callable[..., Any])

_TAB, _LF, _CR, _SPACE, _QUOTE, _HASH, _PLUS, _MINUS, _ZERO, _NINE, _E = b'\t\n\r "#+-09e'
_N, _A = b"na"
_LOWER_CASE = 0x20
_MAX_DIGITS = 19
_MAX_POWER = 60
_EXACT_POWER = 22
_EXACT_INTEGER = 1 << 53
_POWERS = [Fraction(10) ** power for power in range(-_MAX_POWER, _MAX_POWER + 1)]
# Each power of ten as the sum of two floats, which holds 106 bits of it.
_POWERS_HIGH = np.array([float(power) for power in _POWERS])
_POWERS_LOW = np.array([float(power - Fraction(float(power))) for power in _POWERS])
# Reference counting is off: nothing here allocates, and it would take longer than the parsing.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def _inlined(function: F) -> F:
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


@_inlined
def _split_float(value: float) -> tuple[float, float]:
    spread = 134217729.0 * value  # 2^27 + 1, which splits a float into two halves of 26 bits
    high = spread - (spread - value)
    return high, value - high


@_inlined
def _scaled(digits: Any, power: int) -> float:
    """digits × 10^power, rounded as `float` rounds it. NaN if it is too close to a tie to decide.

    Uses Clinger (1990) where both factors are exact, and otherwise the double-length product of Dekker (1971).
    """
    if digits <= np.uint64(_EXACT_INTEGER) and abs(power) <= _EXACT_POWER:
        ten = _POWERS_HIGH[_MAX_POWER + abs(power)]
        return float(np.int64(digits) / ten if power < 0 else np.int64(digits) * ten)
    high = float(digits)
    low = float(np.int64(digits - np.uint64(high)))
    ten, ten_low = _POWERS_HIGH[_MAX_POWER + power], _POWERS_LOW[_MAX_POWER + power]
    product = high * ten
    (a, b), (c, d) = _split_float(high), _split_float(ten)
    rest = ((a * c - product) + a * d + b * c) + b * d + (high * ten_low + low * ten)
    below, above = product + rest * (1 - 1e-9), product + rest * (1 + 1e-9)
    return float(below) if below == above else np.nan


@_inlined
def _byte(text: Bytes, at: int) -> Any:
    return text[np.uint64(at)]  # an unsigned index avoids numba's test for a negative one


@_inlined
def _digits(text: Bytes, at: int, digits: Any) -> tuple[Any, int]:
    while _ZERO <= _byte(text, at) <= _NINE:
        digits = digits * np.uint64(10) + np.uint64(_byte(text, at) - _ZERO)
        at += 1
    return digits, at


@_inlined
def _number(text: Bytes, start: int, point: int, comma: int) -> tuple[float, int]:
    """The number at `start` and its end offset, or NaN and `start` if there is none."""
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
    if not 0 < count <= _MAX_DIGITS or abs(power) > _MAX_POWER:
        return np.nan, start
    value = _scaled(digits, power)
    return value * (1 - 2 * (sign == _MINUS)), at if value == value else start


@_inlined
def _skip_blanks(text: Bytes, at: int, separator: int) -> int:
    while _byte(text, at) == _SPACE or (_byte(text, at) == _TAB and separator != _TAB):
        at += 1
    return at


@_inlined
def _is_line_end(byte: Any) -> Any:
    return (byte == _LF) | (byte == _CR)


@_inlined
def _skip_text(text: Bytes, at: int, stop: int, other_stop: int) -> int:
    while True:
        byte = _byte(text, at)
        if (byte == stop) | (byte == other_stop) | (byte == _QUOTE) | _is_line_end(byte):
            return at
        at += 1


@_inlined
def _skip_nan(text: Bytes, at: int) -> int:
    starts_na = _byte(text, at) | _LOWER_CASE == _N and _byte(text, at + 1) | _LOWER_CASE == _A
    return at + 3 if starts_na and _byte(text, at + 2) | _LOWER_CASE == _N else at


@_inlined
def _skip_literal(text: Bytes, at: int, wanted: Bytes) -> int:
    """The end of `wanted` if the text has it here, else -1. It has no line end, so this stays within the text."""
    for offset in range(len(wanted)):
        if _byte(text, at + offset) != _byte(wanted, offset):
            return -1
    return at + len(wanted)


@_inlined
def _stamp_seconds(text: Bytes, at: int, minute: MinuteTemplate) -> tuple[float, int]:
    """The seconds and end offset of a time stamp that matches the template, or NaN for any other."""
    _, before, mark, after, _, _ = minute
    first = _skip_literal(text, at, before)
    if first < 0 or not _ZERO <= _byte(text, first) <= _NINE:
        return np.nan, at
    seconds, end = _number(text, first, mark, mark)
    end = _skip_literal(text, end, after)
    return (seconds, end) if end >= 0 and seconds < 60 else (np.nan, at)


def _parse_rows(
    text: Bytes, at: int, syntax: _Syntax, minute: MinuteTemplate, slots: NDArray[np.int64], out: Samples, row: int
) -> tuple[int, int]:
    """Parse lines from offset `at` into `out` from `row`, and return the new offset and row.

    `text` must end with a line end. `slots` gives the column of `out` for each cell of a row, or -1 to skip the cell.
    """
    separator, point, comma, min_cells = syntax
    stamp_cell, _, _, _, minute_s, latest_s = minute
    other_stop = _TAB if separator == _SPACE else separator
    while at < len(text) and row < len(out):
        cursor, cell, filled, complete = at, 0, False, False
        while cell < len(slots):
            cursor = begin = _skip_blanks(text, cursor, separator)
            quoted = _byte(text, cursor) == _QUOTE
            cursor += quoted
            if cell == stamp_cell:
                seconds, cursor = _stamp_seconds(text, cursor, minute)
                if not seconds >= latest_s:  # NaN, or the same minute of another day
                    break
                out[row, slots[cell]], latest_s, filled = minute_s + seconds, seconds, True
            elif slots[cell] >= 0:
                value, end = _number(text, cursor, point, comma)
                out[row, slots[cell]] = value
                cursor = end if end > cursor else _skip_nan(text, cursor)
                filled |= cursor > begin + quoted
            else:
                cursor = _skip_text(text, cursor, _QUOTE if quoted else separator, _QUOTE if quoted else other_stop)
            if quoted and _byte(text, cursor) != _QUOTE:
                break
            end = cursor + quoted
            cursor, cell = _skip_blanks(text, end, separator), cell + 1
            if _is_line_end(_byte(text, cursor)):
                complete = True
                break
            if _byte(text, cursor) == separator:
                cursor += 1
            elif separator != _SPACE or cursor == end:
                break
        if not (complete and filled and cell >= min_cells) or _byte(text, at) == _HASH:
            break
        for absent in range(cell, len(slots)):
            if slots[absent] >= 0:
                out[row, slots[absent]] = np.nan
        at = cursor + 1 + (_byte(text, cursor) == _CR and cursor + 1 < len(text) and _byte(text, cursor + 1) == _LF)
        row += 1
    return at, row


@functools.cache
def compiled_parser() -> Any:
    """Compile `_parse_rows`, without numba's cache if that cannot be read or written."""
    text = numba.types.Array(numba.uint8, 1, "C", readonly=True)
    syntax = numba.types.UniTuple(numba.int64, 4)
    minute = numba.types.Tuple((numba.int64, text, numba.int64, text, numba.float64, numba.float64))
    signature = (text, numba.int64, syntax, minute, numba.int64[::1], numba.float64[:, ::1], numba.int64)
    try:
        return numba.njit(signature, nogil=True, cache=True, **_OPTIONS)(_parse_rows)
    except Exception:
        return numba.njit(signature, nogil=True, **_OPTIONS)(_parse_rows)
