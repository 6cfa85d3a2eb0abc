"""Reduces a part's spectrum and life to what travels with its alert."""

import numpy as np

from monitor.model.alerts import BriefSpectrum, Forecast
from monitor.model.charts import OrderSpectrum
from monitor.model.status import LifeStatus

_LINES = 240


def brief_spectrum(spectrum: OrderSpectrum, time: str) -> BriefSpectrum:
    """Merged lines keep their maximum."""
    merged = -(-len(spectrum.depths) // _LINES)
    depths = np.maximum.reduceat(spectrum.depths, np.arange(0, len(spectrum.depths), merged))
    highest = float(depths.max())
    return BriefSpectrum(
        time=time,
        step=float(f"{merged / spectrum.per_order:.5g}"),
        highest=float(f"{highest:.3g}"),
        percent=np.rint(100 * depths / (highest or 1)).astype(int).tolist(),
        cursors={name: round(order, 3) for name, order in spectrum.cursors.items()},
    )


def forecast(life: LifeStatus) -> Forecast:
    method, odometer_km = life.get("method"), life.get("odometer_km")
    return Forecast(
        method=method, odometer_km=odometer_km, remaining_km=life["remaining_km"], end_date=life["end_date"]
    )
