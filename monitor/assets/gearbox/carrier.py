"""Tells the mesh line from its sidebands, which a search by strength alone can take for it."""

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from drivers.core.block import Samples
from monitor.mechanics.gears import Teeth

_PAIRS = np.arange(1, 4)
_CLEARLY_BETTER = 1.25


def mesh_over_line(cells: Samples, teeth: Teeth, harmonics: int) -> float:
    """The mesh's rate over that of the line by which the cells were cut: 1 unless that line is a sideband.

    The true mesh has pairs of sidebands on both sides of each harmonic, at the two shafts' rates. Each line that
    this one could be a sideband of is tried for how much power such a pattern about it gathers.
    """
    length = 4 * fft.next_fast_len(len(cells), real=True)
    spectrum = fft.rfft(cells.ravel() * np.hanning(cells.size), length * cells.shape[1])
    levels = maximum_filter1d(np.abs(spectrum[: (harmonics + 2) * length]), 3)
    spacings = np.concatenate([[0], *(_PAIRS / count for count in teeth)])
    orders = np.arange(1, harmonics + 1)[:, None]

    def gathered(ratio: float) -> float:
        below, above = (
            np.take(levels, np.rint(ratio * length * (orders + side * spacings)).astype(int), mode="clip")
            for side in (-1, 1)
        )
        return float(np.sum(below * above * np.where(spacings > 0, 2, 1)))

    ratios = [
        1 / (1 + pinion / teeth.pinion + wheel / teeth.wheel) for pinion in range(-2, 3) for wheel in range(-2, 3)
    ]
    best = max(ratios, key=gathered)
    return best if gathered(best) > _CLEARLY_BETTER * gathered(1.0) else 1.0
