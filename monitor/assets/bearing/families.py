"""Finds a line with its harmonics in envelope spectra, and weighs it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.assets.bearing.spectra import Spectra

Values = NDArray[np.float64]

HARMONICS = 8

_NUMBERS = np.arange(1, HARMONICS + 1)
_PEAKS = 3
_WIDTHS = (0.002, 0.012)
"""Of a line, as a share of its order: a raceway's is sharp, while a ball wanders."""
_CLEAR = 5.0
_RIVALS = 8
_FINEST_COMB = 120


@dataclass(frozen=True, eq=False)
class Family:
    """A line and its harmonics in one band.

    Attributes:
        depths: each harmonic's depth of modulation, as far as it stands clear of noise and of other lines.
        clarity: for each harmonic, minus the logarithm of the chance that noise reaches it.
    """

    band: int
    order: float
    width: float
    depths: Values
    clarity: Values

    @property
    def overtones(self) -> float:
        """The joint depth of all harmonics but the first. Sharp strikes have them; a wavy raceway's swell has none."""
        counted = [0.0, float(self.depths[0])]
        for depth in self.depths[1:].tolist():
            counted.append(min(depth, max(counted[-2:])))
        return math.hypot(*counted[2:])


class Lines:
    """Reads the lines of spectra. Arrays of bands, orders and widths broadcast."""

    def __init__(self, spectra: Spectra) -> None:
        self.spectra = spectra
        self._sums = np.pad(np.cumsum(spectra.power, axis=1, dtype=np.float64), ((0, 0), (1, 0)))

    def read(self, band: NDArray[np.intp] | int, orders: Values, widths: Values | float) -> tuple[Values, ...]:
        """The power within `widths` around `orders`, that of the noise there, and the number of bins."""
        bins = np.maximum(1, np.rint(widths * self.spectra.turns)).astype(np.intp)
        first = np.rint(orders * self.spectra.turns - (bins - 1) / 2).astype(np.intp)
        first = np.minimum(np.maximum(first, 1), self._sums.shape[1] - 1 - bins)
        power = self._sums[band, first + bins] - self._sums[band, first]
        return power, self.spectra.noise[band, first + bins // 2] * bins, bins

    def search(self, order: float, tolerance: float) -> list[Family]:
        """The likeliest families whose first line lies within `tolerance` of `order`, with each band and width."""
        turns, count = self.spectra.turns, len(self.spectra.bands_hz)
        bands = np.arange(count)[:, None]
        places = np.arange(round(order * (1 - tolerance) * turns), round(order * (1 + tolerance) * turns) + 1) / turns
        families = []
        for width in _WIDTHS:
            power, noise, _ = self.read(bands, places, width * order)
            ratio = np.pad(power / noise, ((0, 0), (1, 1)))
            peaks = np.where((ratio[:, 1:-1] >= ratio[:, :-2]) & (ratio[:, 1:-1] > ratio[:, 2:]), power / noise, 0)
            reach = max(0.7 / turns, width * order / 3)
            orders = places[np.argsort(-peaks)[:, :_PEAKS], None] + np.linspace(-reach, reach, 2 * HARMONICS + 1)
            lines = self.read(bands[..., None, None], orders[..., None] * _NUMBERS, width * order * _NUMBERS)
            depths, clarity = weigh(*lines)
            best = np.log1p(clarity / _CLEAR).sum(axis=-1).argmax(axis=-1)
            for band, peak in np.ndindex(best.shape):
                at = band, peak, best[band, peak]
                if clarity[at][0] > _CLEAR and abs(orders[at] / order - 1) <= tolerance:
                    families.append(Family(band, float(orders[at]), width * order, depths[at], clarity[at]))
        return families

    def sidebands(self, family: Family, spacing: float) -> float:
        """The joint depth of the lines at `spacing` on either side of the first two harmonics."""
        places = (family.order * _NUMBERS[:2, None] + [-spacing, spacing]).ravel()
        return float(np.linalg.norm(weigh(*self.read(family.band, places, 2 * family.width))[0]))

    def apart_from_combs(self, family: Family) -> Family:
        """The family as far as it stands above any finer comb of which its lines are only some teeth.

        Rail joints, a wheel flat and a gear's run-out each make such a comb, whose teeth fit any defect.
        """
        orders, widths = family.order * _NUMBERS, family.width * _NUMBERS
        power, noise, bins = self.read(family.band, orders, widths)
        teeth = np.arange(2, max(3, min(_FINEST_COMB, int(family.order * self.spectra.turns / 2))))[:, None]
        between = np.clip(np.rint((np.arange(_RIVALS) + 0.5) / _RIVALS * teeth), 1, teeth - 1) / teeth
        places = orders[:, None, None] + family.order * np.hstack([-between, between])
        rivals = np.median(self.read(family.band, places, widths[:, None, None])[0], axis=-1)
        comb = rivals[:, np.log(rivals + noise[:, None]).sum(axis=0).argmax()]
        return Family(family.band, family.order, family.width, *weigh(power, np.maximum(noise, comb - noise), bins))


def weigh(power: Values, noise: Values, bins: Values) -> tuple[Values, Values]:
    """Depths and clarities. The clarity n·(r − 1 − ln r) is Chernoff's bound for n bins at r times their mean."""
    ratio = np.maximum(power / noise, 1.0)
    clarity = bins * (ratio - 1 - np.log(ratio))
    return np.sqrt((ratio - 1) * noise * clarity**2 / (clarity**2 + 3**2)), clarity
