"""Finds corrugation as a peak in the spectrum over distance, in cells of about 20 m, and joins the cells."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from drivers.core.block import Samples
from monitor.assets.common.rolling import RollingSegment

_CELL_TURNS = 7
_WAVELENGTHS_MM = np.geomspace(480, 25, 61)  # sleepers lie 500 mm or more apart
_HALF_BAND = 0.08
# The rail roughness limit of ISO 3095:2013, in dB re 1 µm, as Directive (EU) 2015/996 gives it.
_REFERENCE_MM, _REFERENCE_DB = (25, 40, 63, 100, 160, 250, 400), (-5.6, -3.2, 0.9, 4.9, 9.0, 13.0, 17.1)
_LIMITS_DB = np.interp(np.log(_WAVELENGTHS_MM), np.log(_REFERENCE_MM), _REFERENCE_DB)
# The box's level over that limit, and the peak over the spectrum around it. Both depend on the frequency: the
# wheelset's bending modes make peaks of up to 21 dB on smooth rail, and above them the box moves less than the wheel.
_AT_HZ, _MARGINS_DB, _PROMINENCES_DB = (100, 120, 300, 600), (4, 4, 0, -15), (12, 23, 23, 20)
_HIGH_ORDER, _HIGH_SHARE = 30, 0.7
_SAME_WAVE = 1.25
_MAX_HOLE_M, _MIN_CELLS, _MAX_LENGTH_M = 30.0, 2, 500.0


class Cell(NamedTuple):
    """`level_db` is the RMS displacement of the axle box in the strongest band, or None if nothing stands out."""

    from_m: float
    to_m: float
    start_s: float
    end_s: float
    speed_kmh: float
    wavelength_mm: float
    level_db: float | None


def cells(segment: RollingSegment) -> list[Cell]:
    orders = 1e3 * segment.metres_per_turn / _WAVELENGTHS_MM
    frequencies_hz = orders * segment.phase.mean_hz
    usable = (orders * (1 + 2 * _HALF_BAND) < segment.top_order) & ~_of_wheel(segment, orders)
    min_levels_db = _LIMITS_DB + np.interp(frequencies_hz, _AT_HZ, _MARGINS_DB)
    min_prominences_db = np.interp(frequencies_hz, _AT_HZ, _PROMINENCES_DB)
    edges = np.linspace(0, segment.turns, max(1, round(segment.turns / _CELL_TURNS)) + 1).astype(int).tolist()
    found = []
    for first, last in itertools.pairwise(edges):
        signal, turns = segment.acceleration[first:last].ravel(), last - first
        power = np.abs(fft.rfft(signal * np.hanning(len(signal)))[: int(segment.top_order * turns)]) ** 2
        power = power * (16 / 3 / len(signal) ** 2) + 1e-30
        sums, centres = np.append(0, np.cumsum(power)), np.minimum(orders * turns, len(power) - 1)
        low = (centres * (1 - _HALF_BAND)).astype(int)
        high = np.minimum((centres * (1 + _HALF_BAND)).astype(int) + 2, len(power))
        band = np.maximum(sums[high] - sums[low], 1e-30)
        levels_db = 10 * np.log10(band) + 120 - 40 * np.log10(2 * math.pi * frequencies_hz)
        over_db = np.zeros(len(orders))
        for at in np.flatnonzero(usable & (levels_db >= min_levels_db)):
            around = np.median(power[int(centres[at] / 2) : int(centres[at] * 2)])
            over_db[at] = 10 * math.log10(band[at] / (high[at] - low[at]) / around) - min_prominences_db[at]
        best = _fundamental(over_db)
        wavelength_mm, level_db = 0.0, None
        if best is not None:
            order = np.average(np.arange(low[best], high[best]), weights=power[low[best] : high[best]]) / turns
            wavelength_mm = float(1e3 * segment.metres_per_turn / order)
            level_db = float(levels_db[best] - 40 * math.log10(order / orders[best]))
        end = segment.phase.total_turns if last == segment.turns else last
        span = segment.distance_at(first), segment.distance_at(end), segment.time_at(first), segment.time_at(end)
        found.append(Cell(*span, segment.speed_kmh, wavelength_mm, level_db))
    return found


def _fundamental(over_db: Samples) -> int | None:
    """The band that stands out most, or that at twice its wavelength. A wheel that lifts off has harmonics."""
    if over_db.max() <= 0:
        return None
    best = int(over_db.argmax())
    doubled = over_db * (np.abs(_WAVELENGTHS_MM / _WAVELENGTHS_MM[best] - 2) < 0.2)
    return int(doubled.argmax()) if doubled.max() > 0 else best


def _of_wheel(segment: RollingSegment, orders: Samples) -> NDArray[np.bool_]:
    """Whether most of the band around each order repeats with every turn. A flat has a line at each whole order."""
    whole = segment.whole_orders
    near = np.abs(np.arange(1, len(whole.line) + 1) - orders[:, None]) <= 1 + 1.5 * _HALF_BAND * orders[:, None]
    # At high orders a wave in the rail spreads over several, and an error of the angle blurs the wheel's lines.
    is_line = whole.is_of_wheel | (
        (np.arange(len(whole.line)) >= _HIGH_ORDER) & (whole.line > _HIGH_SHARE * whole.band)
    )
    lines = np.minimum(2 * whole.line, whole.band) if segment.flat_m_s2 else whole.line * is_line
    return np.asarray(near @ lines**2 > 0.5 * (near @ whole.band**2))


@dataclass
class Stretch:
    """Cells with one wavelength."""

    cells: list[Cell]

    @property
    def wavelength_mm(self) -> float:
        return float(np.median([cell.wavelength_mm for cell in self.cells]))

    @property
    def level_db(self) -> float:
        return 10 * math.log10(np.mean([10 ** ((cell.level_db or 0.0) / 10) for cell in self.cells]))


class StretchJoiner:
    """One cell alone is no corrugation: a switch or a joint rings for that long."""

    def __init__(self) -> None:
        self._open: Stretch | None = None

    def take(self, cell: Cell) -> list[Stretch]:
        """Returns the stretch that has ended, if any."""
        stretch, ended = self._open, []
        is_marked = cell.level_db is not None
        if stretch and (
            cell.from_m - stretch.cells[-1].to_m > _MAX_HOLE_M
            or cell.from_m - stretch.cells[0].from_m > _MAX_LENGTH_M
            or (is_marked and abs(math.log(cell.wavelength_mm / stretch.wavelength_mm)) > math.log(_SAME_WAVE))
        ):
            ended = self.close()
        if is_marked:
            self._open = self._open or Stretch([])
            self._open.cells.append(cell)
        return ended

    def close(self) -> list[Stretch]:
        stretch, self._open = self._open, None
        return [stretch] if stretch and len(stretch.cells) >= _MIN_CELLS else []
