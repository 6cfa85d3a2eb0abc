"""Tells the lines that keep their frequency as the speed changes, such as an inverter's, from a bearing's."""

from collections.abc import Callable

import numpy as np

from monitor.assets.bearing.diagnosis.harmonics import HarmonicSearch
from monitor.assets.common.order_tracking import ShaftPhase

_LEAST_CHANGE = 0.008
_CERTAIN_CHANGE = 0.025
_WAVERING = 0.05
_PURE = 0.75
_SHARPER = 1.3
_SAME_HZ = 0.004
_REMEMBERED = 4


class InterferenceFilter:
    """Remembers those that it has found, since at a steady speed nothing tells the two apart."""

    def __init__(self) -> None:
        self._known_hz: list[float] = []

    def holds(
        self,
        band_hz: tuple[float, float],
        order: float,
        phase: ShaftPhase,
        read: Callable[[ShaftPhase], HarmonicSearch],
    ) -> bool:
        """Whether a family is sharper against time than against angle. `read` gives the lines along a track."""
        start_s, end_s = phase.times_s[0], phase.times_s[-1]
        change = _steady_change(phase)
        if change < _LEAST_CHANGE:
            return any(abs(order * phase.mean_hz / known_hz - 1) < _SAME_HZ for known_hz in self._known_hz)
        timed, tracked = read(ShaftPhase.steady(start_s, end_s, phase.mean_hz)), read(phase)
        band, reach = tracked.spectra.bands_hz.index(band_hz), min(0.05, 0.01 + change / 2)
        sharp, whole = _powers(timed, band, order, reach)
        if sharp < max(_PURE * whole, _SHARPER * _powers(tracked, band, order, reach)[0]):
            return False
        # A line that is remembered wrongly would hide a defect, so it takes a change that no noise could feign.
        if change >= _CERTAIN_CHANGE:
            found_hz = [series.order * phase.mean_hz for series in timed.search(order, reach)[:1]]
            self._known_hz = [*self._known_hz, *found_hz][-_REMEMBERED:]
        return True


def _steady_change(phase: ShaftPhase) -> float:
    """The share by which the speed rises or falls; 0 if it wavers, as a noisy reading of a steady speed does."""
    places = np.linspace(phase.times_s[0], phase.times_s[-1], 9)
    speeds = np.diff(np.interp(places, phase.times_s, phase.turns))
    along = np.linspace(-7 / 16, 7 / 16, len(speeds))
    rise = speeds @ along / (along @ along)
    return float(abs(rise) / speeds.mean()) if np.std(speeds - rise * along) < _WAVERING * abs(rise) else 0.0


def _powers(lines: HarmonicSearch, band: int, order: float, reach: float) -> tuple[float, float]:
    """The power in the best two bins of each of the first three harmonics, and all within a share `reach` of them."""
    sharp = whole = 0.0
    for number in (1, 2, 3):
        place = number * order * lines.spectra.turns
        near = slice(round(place * (1 - reach)) - 1, round(place * (1 + reach)) + 2)
        power = lines.spectra.power[band, near] - lines.spectra.noise[band, near]
        sharp, whole = sharp + float((power[1:] + power[:-1]).max()), whole + float(power.sum())
    return sharp, whole
