"""Cuts a signal into cells of one tooth each, correcting the stated speed by the mesh line itself."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from drivers.core.block import Samples
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.assets.gearbox.carrier import mesh_over_line
from monitor.mechanics.gears import Teeth

Phasors = NDArray[np.complex128]

SEARCH = 0.08
"""The mesh line is looked for within this share of the stated speed."""
USABLE_BAND = 0.47
"""The share of the sample rate up to which a line can be followed."""

_FOLLOWED_HARMONICS = 6
_FRAME_TEETH = 128
_HOP_TEETH = 32
_BINS = 512
_JUMP_COST = 0.15
_LEAST_LINE = 10.0
_SMOOTH_TEETH = (12.0, 48.0)


@dataclass(frozen=True, eq=False)
class ToothCells:
    """`samples` is teeth × even steps of angle, and holds `harmonics` of the mesh within the sampled band."""

    samples: Samples
    mesh_hz: float
    harmonics: int


def cut_into_teeth(
    signal: Samples, rate_hz: float, pinion: ShaftPhase, pair: Teeth, search: float
) -> ToothCells | None:
    """None if no mesh line is within `search` of the frequency that the stated speed gives."""
    teeth = pair.pinion
    passed = np.arange(int((pinion.turns[-1] - pinion.turns[0]) * teeth) + 1, dtype=float)
    # Smoothed, since a tachometer's uneven marks would look like a damaged tooth.
    times_s = _smooth_curve(np.interp(pinion.turns[0] + passed / teeth, pinion.turns, pinion.times_s))
    times_s += pinion.times_s[0] - times_s[0]
    steps = fft.next_fast_len(math.ceil(rate_hz / (pinion.slowest_hz * teeth * (1 - search))) + 1, real=True)
    harmonics = max(1, int(USABLE_BAND * rate_hz / (pinion.fastest_hz * teeth)))

    def cut(angle: Samples) -> Samples:
        even = ShaftPhase.through(times_s, angle).resample(signal, rate_hz, steps)
        return even[: len(even) // steps * steps].reshape(-1, steps)

    stated = cut(passed)
    spectrum = order_spectrum(stated)
    has_baseline = range(1, min(harmonics, _FOLLOWED_HARMONICS) + 1)
    ahead = _lead(np.array([mesh_band(spectrum, stated.shape, h, h)[:, 0] for h in has_baseline]), search)
    if ahead is None:
        return None
    angle = passed + np.append(ahead, 2 * ahead[-1] - ahead[-2])
    cells = cut(angle)
    if (ratio := mesh_over_line(cells, pair, len(has_baseline))) != 1:
        angle *= ratio
        if abs((angle[-1] - angle[0]) / passed[-1] - 1) > search:
            return None
        cells = cut(angle)
    return ToothCells(cells, float((angle[-1] - angle[0]) / (times_s[-1] - times_s[0])), harmonics)


def order_spectrum(cells: Samples) -> Phasors:
    spectrum: Phasors = fft.rfft(
        cells.ravel(), fft.next_fast_len(len(cells), real=True) * cells.shape[1], norm="forward"
    )
    return spectrum


def mesh_band(spectrum: Phasors, shape: tuple[int, ...], first: int, last: int) -> Phasors:
    """Mesh harmonics `first` to `last` with their sidebands, as teeth × complex amplitudes, `first` moved to zero."""
    padded, width = fft.next_fast_len(shape[0], real=True), last - first + 1
    bins = spectrum[first * padded - padded // 2 :][: width * padded]
    shifted = np.roll(np.pad(bins, (0, width * padded - len(bins))), -(padded // 2))
    band: Phasors = 2 * fft.ifft(shifted, norm="forward").reshape(padded, width)[: shape[0]]
    return band


def _lead(phasors: Phasors, search: float) -> Samples | None:
    """By how many teeth the mesh is ahead of the stated angle, from harmonics × teeth of complex amplitudes."""
    count = phasors.shape[1]
    sizes = np.abs(phasors)
    # A impact to the housing must not pull the phase along.
    phasors = phasors / np.maximum(1, sizes / (3 * np.median(sizes, axis=1, keepdims=True) + 1e-30))
    frame = min(_FRAME_TEETH, count)
    offsets = np.arange(-int(search * _BINS), int(search * _BINS) + 1)
    contrast = _contrast(phasors, frame, offsets)
    ridge = _best_path(np.log1p(contrast).sum(axis=0))
    lines = np.median(contrast[:, np.arange(len(ridge)), ridge], axis=1)
    if lines.max() < _LEAST_LINE:
        return None

    centres = frame / 2 + _HOP_TEETH * np.arange(len(ridge))
    ahead = np.cumsum(_smooth_curve(np.interp(np.arange(count), centres, offsets[ridge] / _BINS)))
    order = 1 + int(np.argmax(lines * (lines >= _LEAST_LINE) * np.arange(1, len(lines) + 1)))
    # Wide enough to leave about 0.1 rad of noise in the phase.
    width = float(np.clip(12 * frame / lines[order - 1], *_SMOOTH_TEETH))
    for _ in range(3):
        left = _blur(phasors[order - 1] * np.exp(-2j * np.pi * order * ahead), width)
        ahead += _smooth_curve(np.unwrap(np.angle(left))) / (2 * np.pi * order)
    return ahead


def _contrast(phasors: Phasors, frame: int, offsets: NDArray[np.int_]) -> Samples:
    """Harmonics × frames × speeds: the power that each speed would give each harmonic, over the noise beside it."""
    frames = sliding_window_view(phasors, frame, axis=1)[:, ::_HOP_TEETH]
    power = np.abs(fft.fft(frames * np.hanning(frame), _BINS)) ** 2
    beside = np.arange(-_BINS // 4, _BINS // 4, 4)
    noise = np.median(power[:, :, beside], axis=2, keepdims=True) / math.log(2) + 1e-6 * power.max() + 1e-300
    return np.array([harmonic[:, order * offsets] for order, harmonic in enumerate(power / noise, 1)])


def _best_path(scores: Samples) -> NDArray[np.int_]:
    """The column in each row that makes the best total when jumps cost their square (Viterbi's algorithm)."""
    columns = np.arange(scores.shape[1])
    jumps = _JUMP_COST * (columns[:, None] - columns) ** 2
    came_from = np.zeros(scores.shape, dtype=int)
    totals = scores[0]
    for row in range(1, len(scores)):
        reached = totals - jumps
        came_from[row] = reached.argmax(axis=1)
        totals = scores[row] + reached[columns, came_from[row]]
    path = np.full(len(scores), totals.argmax())
    for row in range(len(scores) - 1, 0, -1):
        path[row - 1] = came_from[row, path[row]]
    return path


def _blur(values: Samples | Phasors, width: float) -> Samples | Phasors:
    reach = int(4 * width)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return np.convolve(values, bell / bell.sum())[reach:-reach]


def _smooth_curve(values: Samples) -> Samples:
    """Smoothed over a dozen teeth, keeping the slope at both ends."""
    reach = int(4 * _SMOOTH_TEETH[0])
    padded = np.pad(values, reach, mode="reflect", reflect_type="odd")
    return np.real(_blur(padded, _SMOOTH_TEETH[0]))[reach:-reach]
