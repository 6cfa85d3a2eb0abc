"""Finds a line with its harmonics in envelope spectra, and measures their modulation depths."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from monitor.assets.bearing.diagnosis.spectra import EnvelopeSpectra
from monitor.kernels.spectra import HARMONICS, Values, find_fundamentals, harmonic_depths, line_powers

_PEAKS = 3
_WIDTHS = (0.002, 0.012)
"""A line's width as a share of its order. A raceway's line is sharp, while a ball's wanders."""
_RIVALS = 8
_FINEST_COMB = 120
_COMB_MARGIN = 2.0
_NO_RIVALS = np.zeros(HARMONICS)


@dataclass(frozen=True, eq=False)
class HarmonicSeries:
    """A line and its harmonics in one band.

    Attributes:
        depths: each harmonic's depth of modulation, as far as it stands clear of noise and of other lines.
    """

    band: int
    order: float
    width: float
    depths: list[float]

    @cached_property
    def depth(self) -> float:
        """The geometric mean of the first line's depth and that of its overtones together.

        Sharp impacts have both, while the modulation by a wavy raceway has none. An overtone counts no more than
        the greater of the two before it, so a stray line high up adds little.
        """
        counted = [0.0, self.depths[0]]
        for depth in self.depths[1:]:
            counted.append(min(depth, max(counted[-2:])))
        return math.sqrt(self.depths[0] * math.hypot(*counted[2:]))


class HarmonicSearch:
    """Measures the lines of envelope spectra. Places and widths are in orders."""

    def __init__(self, spectra: EnvelopeSpectra) -> None:
        self.spectra = spectra
        self._sums = np.zeros((len(spectra.power), spectra.power.shape[1] + 1))
        np.cumsum(spectra.power, axis=1, dtype=np.float64, out=self._sums[:, 1:])

    def masked(self, mask: NDArray[np.bool_]) -> "HarmonicSearch":
        """A search in which these bins hold only noise."""
        spectra, mask = self.spectra, mask[: self.spectra.power.shape[1]]
        if not mask.any():
            return self
        return HarmonicSearch(
            replace(spectra, power=np.where(mask, np.minimum(spectra.power, spectra.noise), spectra.power))
        )

    def without(self, lines: list[tuple[float, float]]) -> "HarmonicSearch":
        """The same for lines, each given by its order and width."""
        turns, mask = self.spectra.turns, np.zeros(self.spectra.power.shape[1], bool)
        for order, width in lines:
            mask[max(0, round((order - width / 2) * turns)) : max(0, round((order + width / 2) * turns) + 1)] = True
        return self.masked(mask)

    def series(self, band: int, order: float, width: float, rivals: Values = _NO_RIVALS) -> HarmonicSeries:
        turns, depths = self.spectra.turns, np.empty(HARMONICS)
        harmonic_depths(self._sums[band], self.spectra.noise[band], order * turns, width * turns, rivals, depths)
        return HarmonicSeries(band, order, width, depths.tolist())

    def search(self, order: float, tolerance: float) -> list[HarmonicSeries]:
        """The best fitting series whose first line lies within `tolerance` of `order`, deepest first."""
        turns, places, all_series = self.spectra.turns, np.empty(_PEAKS), []
        low, high = round(order * (1 - tolerance) * turns), round(order * (1 + tolerance) * turns)
        for band, share in itertools.product(range(len(self._sums)), _WIDTHS):
            find_fundamentals(self._sums[band], self.spectra.noise[band], low, high, share * order * turns, places)
            near = [place / turns for place in places.tolist() if abs(place / turns / order - 1) <= tolerance]
            all_series += [self.series(band, found, share * order) for found in near]
        return sorted(all_series, key=lambda series: -series.depth)

    def centred(self, series: HarmonicSeries) -> HarmonicSeries:
        """The series with the order at the centre of its first line's power, since a wide line fits only loosely."""
        place, reach = series.order * self.spectra.turns, max(1.5, series.width * self.spectra.turns / 2)
        bins = np.arange(round(place - reach), round(place + reach) + 1)
        centre = float(np.average(bins, weights=self.spectra.power[series.band, bins]))
        return replace(series, order=centre / self.spectra.turns)

    def sidebands(self, series: HarmonicSeries, spacing: float) -> float:
        """The joint depth of the lines at `spacing` on either side of the first two harmonics."""
        places = [series.order * number + side for number in (1, 2) for side in (-spacing, spacing)]
        return math.hypot(*(self.series(series.band, place, 2 * series.width).depths[0] for place in places))

    def apart_from_combs(self, series: HarmonicSeries) -> HarmonicSeries:
        """The series as far as it exceeds any finer comb of which its lines are only a part.

        Rail joints, a wheel flat and a gear's run-out each make such a comb, whose lines fit any defect.
        """
        turns, numbers = self.spectra.turns, np.arange(1, HARMONICS + 1)
        place, width, noise = series.order * turns, series.width * turns, self.spectra.noise[series.band]
        teeth = np.arange(2, max(3, min(_FINEST_COMB, int(place / 2))))[:, None]
        between = np.clip(np.rint((np.arange(_RIVALS) + 0.5) / _RIVALS * teeth), 1, teeth - 1) / teeth
        offsets = np.hstack([-between, between]).ravel()
        powers = np.empty((HARMONICS, len(offsets)))
        for number, row in zip(numbers, powers, strict=True):
            line_powers(self._sums[series.band], noise, (number + offsets) * place, width * number, row)
        ranked = np.sort(powers.reshape(HARMONICS, len(teeth), -1))
        rivals = (ranked[..., _RIVALS - 1] + ranked[..., _RIVALS]) / 2
        floors = noise.take((numbers * place).astype(np.intp), mode="clip") * np.maximum(1, np.rint(numbers * width))
        comb = rivals[:, np.log(rivals + floors[:, None]).sum(axis=0).argmax()]
        return self.series(series.band, series.order, series.width, _COMB_MARGIN * (comb - floors))
