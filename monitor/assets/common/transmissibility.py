"""The chart of a measured transmissibility and of the oscillator fitted to it."""

from collections.abc import Sequence

import numpy as np

from monitor.kernels.transfer import CrossSpectra, Oscillator
from monitor.model.charts import Chart, Mark, Series


def transmissibility_chart(
    title: str, y_label: str, spectra: CrossSpectra, fit: Oscillator | None, marks: Sequence[Mark] = ()
) -> Chart:
    series = [Series("measured", spectra.hz.tolist(), spectra.transmissibility().tolist(), "points")]
    if fit:
        hz = np.geomspace(spectra.hz[0], spectra.hz[-1], 400)
        name = f"{fit.frequency_hz:.3g} Hz, damping {fit.damping_ratio:.2g}"
        series.append(Series(name, hz.tolist(), fit.transmissibility(hz).tolist()))
    return Chart(title, "Frequency, Hz", y_label, series, marks, log_x=True, log_y=True)
