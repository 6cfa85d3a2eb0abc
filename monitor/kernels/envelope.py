"""A band-pass filter and its Hilbert envelope, on eight channels at once."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel
from monitor.kernels.lanes import (
    LANES,
    STRIP,
    Rows,
    any_nonzero,
    broadcast,
    if_above,
    if_equal,
    in_every_lane,
    load_scaled,
    load_strip,
    new_rows,
    sqrt,
    store,
)

ORDER = 4

_MAX_PLAUSIBLE = 1e9
# Added inside each section, it keeps silence from decaying into denormal numbers, which some processors are slow on.
_TINY = 1e-10
_CHUNK_FRAMES = 256  # a multiple of the four frames that `_magnitude` reads at once
_GAIN, _SILENCE = 3 * ORDER, 3 * ORDER + 1  # the rows of `_coefficients` after the sections
_STARTED = 2 * ORDER + 2  # the row of the state after the filter's own


def band_pass_sections(low_hz: float, high_hz: float, rate_hz: float) -> NDArray[np.float64]:
    """A Butterworth band-pass as rows (g, a1, a2) of sections g·(1 − z⁻²) / (1 + a1·z⁻¹ + a2·z⁻²).

    It is scipy's `butter(ORDER, ...)`, whose import would cost the daemon 45 MiB and most of a second.
    """
    low, high = math.tan(math.pi * low_hz / rate_hz), math.tan(math.pi * high_hz / rate_hz)
    half = (high - low) / 2 * np.exp(1j * math.pi * (0.5 + (np.arange(ORDER // 2) + 0.5) / ORDER))
    analog = np.concatenate([half + sign * np.sqrt(half**2 - low * high) for sign in (1, -1)])
    poles = (1 + analog) / (1 - analog)
    return np.column_stack([(high - low) / np.abs(1 - analog) ** 2, -2 * poles.real, np.abs(poles) ** 2])


def _coefficients(sections: NDArray[np.float64]) -> NDArray[np.float64]:
    """(tiny, a1, a2) of each section, then their joint gain and _TINY. One gain at the end saves three products."""
    gains = np.cumprod(sections[:, 0])
    return np.append(np.column_stack([_TINY / gains, sections[:, 1:]]), [gains[-1], _TINY])


def hilbert_taps(margin: float) -> NDArray[np.float64]:
    """A Hilbert transformer's weights at delays 1, 3, 5..., for a band `margin` of the rate from 0 and from half."""
    delays = np.arange(1, 6 * math.ceil(0.22 / margin), 2)
    taps: NDArray[np.float64] = 2 / (math.pi * delays) * np.i0(5 * np.sqrt(1 - (delays / (delays[-1] + 1)) ** 2))
    return taps / float(np.i0(5))


@kernel
def gather_columns(
    samples: NDArray[np.float64], columns: NDArray[np.intp], scales: NDArray[np.float64], rows: Rows
) -> None:
    """Put up to LANES scaled columns of `samples` into `rows`. What no sensor could have measured becomes NaN."""
    first = columns[0]
    if len(columns) == LANES and (columns - np.arange(LANES) == first).all():
        for frame in range(len(samples)):
            values = load_scaled(samples[frame], first, scales)
            store(rows, frame, if_above(broadcast(_MAX_PLAUSIBLE**2), values * values, values, broadcast(np.nan)))
        return
    for start in range(0, len(samples), _CHUNK_FRAMES):
        chunk, into = samples[start : start + _CHUNK_FRAMES], rows[start : start + _CHUNK_FRAMES]
        for lane in range(len(columns)):
            column, scale = np.uintp(columns[lane]), scales[lane]
            for frame in range(len(chunk)):
                value = np.float32(chunk[frame, column] * scale)
                into[frame, lane] = value if value * value < np.float32(_MAX_PLAUSIBLE**2) else np.nan


@kernel
def _section(sections: Rows, number: int, change: Any, last: Any, before_last: Any) -> Any:
    fed = change + load_strip(sections, 3 * number)
    return fed - load_strip(sections, 3 * number + 2) * before_last - load_strip(sections, 3 * number + 1) * last


@kernel
def _band_pass(rows: Rows, sections: Rows, state: Rows, out: Rows) -> None:
    """x is the input and a to d leave the four sections; 1 and 2 are their last values, named to stay in registers."""
    x1, a1, b1, c1, d1 = (
        load_strip(state, 0),
        load_strip(state, 1),
        load_strip(state, 2),
        load_strip(state, 3),
        load_strip(state, 4),
    )
    x2, a2, b2, c2, d2 = (
        load_strip(state, 5),
        load_strip(state, 6),
        load_strip(state, 7),
        load_strip(state, 8),
        load_strip(state, 9),
    )
    for frame in range(len(rows)):
        x = load_strip(rows, frame)
        x = if_equal(x, x, x, x1)
        a = _section(sections, 0, x - x2, a1, a2)
        b = _section(sections, 1, a - a2, b1, b2)
        c = _section(sections, 2, b - b2, c1, c2)
        d = _section(sections, 3, c - c2, d1, d2)
        store(out, frame, d * load_strip(sections, _GAIN))
        x2, a2, b2, c2, d2 = x1, a1, b1, c1, d1
        x1, a1, b1, c1, d1 = x, a, b, c, d
    for row, value in enumerate((x1, a1, b1, c1, d1, x2, a2, b2, c2, d2)):
        store(state, row, value)


@kernel
def _magnitude(passed: Rows, taps: Rows, tiny: Any, out: Rows) -> None:
    """`passed` has the transformer's reach to spare at either end. a to d are four frames, which share each tap."""
    reach = 2 * len(taps) - 1
    for frame in range(0, len(out), 4):
        a = b = c = d = tiny
        for tap in range(len(taps)):
            weight, early, late = load_strip(taps, tap), frame + reach - 2 * tap - 1, frame + reach + 2 * tap + 1
            a = a + weight * (load_strip(passed, early) - load_strip(passed, late))
            b = b + weight * (load_strip(passed, early + 1) - load_strip(passed, late + 1))
            c = c + weight * (load_strip(passed, early + 2) - load_strip(passed, late + 2))
            d = d + weight * (load_strip(passed, early + 3) - load_strip(passed, late + 3))
        for offset, imaginary in enumerate((a, b, c, d)):
            if frame + offset < len(out):
                real = load_strip(passed, frame + offset + reach)
                store(out, frame + offset, sqrt(real * real + imaginary * imaginary))


@kernel
def _strip_envelope(rows: Rows, sections: Rows, taps: Rows, state: Rows, passed: Rows, out: Rows) -> None:
    """Works in chunks that stay in the processor's first cache. `passed` starts with the band's latest values."""
    past = len(passed) - _CHUNK_FRAMES
    for start in range(0, len(rows), _CHUNK_FRAMES):
        stop = min(start + _CHUNK_FRAMES, len(rows))
        _band_pass(rows[start:stop], sections, state, passed[past:])
        _magnitude(passed, taps, load_strip(sections, _SILENCE), out[start:stop])
        for row in range(past):
            store(passed, row, load_strip(passed, stop - start + row))


@kernel
def _envelope(rows: Rows, sections: Rows, taps: Rows, state: Rows, passed: Rows, out: Rows) -> None:
    """A strip's filter starts at its first sample that is not zero, so a strip without channels costs little."""
    for lane in range(0, LANES, STRIP):
        strip, into, start = rows[:, lane:], out[:, lane:], 0
        while not state[_STARTED, lane] and start < len(rows) and not any_nonzero(load_strip(strip, start)):
            store(into, start, load_strip(sections, _SILENCE))
            start += 1
        if start < len(rows):
            state[_STARTED, lane] = 1
            _strip_envelope(strip[start:], sections, taps, state[:, lane:], passed[:, lane:], into[start:])


class EnvelopeFilter:
    """The magnitude of the band's analytic signal, `delay` frames late. A missing sample repeats the one before."""

    def __init__(self, low_hz: float, high_hz: float, rate_hz: float) -> None:
        self._sections = in_every_lane(_coefficients(band_pass_sections(low_hz, high_hz, rate_hz)))
        self._taps = in_every_lane(hilbert_taps(min(low_hz / rate_hz, 0.5 - high_hz / rate_hz)))
        self.delay = 2 * len(self._taps) - 1
        self._state = new_rows(_STARTED + 1)
        self._passed = new_rows(2 * self.delay + _CHUNK_FRAMES)

    def feed(self, rows: Rows, out: Rows) -> None:
        """`out` is at least as long as `rows`."""
        _envelope(rows, self._sections, self._taps, self._state, self._passed, out)
