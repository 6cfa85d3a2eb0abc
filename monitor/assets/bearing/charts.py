"""The evidence behind a diagnosis, as plots."""

import numpy as np

from monitor.assets.bearing.declarations import PART_NAMES
from monitor.assets.bearing.diagnosis.candidates import DefectCandidate, Diagnosis, impact_orders
from monitor.mechanics.bearing import DefectOrders
from monitor.model.charts import Chart, Mark, Series

_MAX_POINTS = 1500
_SHOWN_HARMONICS = 4


def spectrum_chart(diagnosis: Diagnosis, named: DefectCandidate | None, orders: DefectOrders) -> Chart:
    """In the band of the part that is named, or else in the whole band."""
    shown, strikes = named or diagnosis, impact_orders(orders)
    depths = shown.spectrum[: int((_SHOWN_HARMONICS + 0.3) * max(strikes.values()) * shown.turns)]
    step = -(-len(depths) // _MAX_POINTS)
    starts = np.arange(0, len(depths), step)
    places = (starts + (step - 1) / 2) / shown.turns
    series = [Series("envelope", places.tolist(), np.maximum.reduceat(depths, starts).tolist())]
    if named:
        harmonics = [(named.order * number, depth) for number, depth in enumerate(named.depths, 1)]
        harmonics = [(order, depth) for order, depth in harmonics if depth and order <= places[-1]]
        name = f"harmonics of the {PART_NAMES.get(named.part, named.part)}"
        series.append(Series(name, [order for order, _ in harmonics], [depth for _, depth in harmonics], "points"))
    return Chart(
        "Envelope spectrum",
        "order, times the shaft rate",
        "depth of modulation",
        series,
        [Mark(part, "x", order) for part, order in strikes.items()],
        note=f"Of the band from {shown.band_hz[0]:.0f} to {shown.band_hz[1]:.0f} Hz, over {shown.turns:.0f} turns."
        + (" A dot sums its line over the line's whole width, so it stands above the peak." if named else ""),
    )
