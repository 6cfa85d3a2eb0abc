"""The chart of a bearing's envelope spectrum."""

import numpy as np

from monitor.assets.bearing.declarations import FREQUENCY_NAMES, PART_NAMES
from monitor.assets.bearing.diagnosis.features import Features
from monitor.assets.bearing.diagnosis.lines import DefectCandidate, impact_orders
from monitor.mechanics.bearing import DefectOrders
from monitor.model.charts import Chart, Mark, OrderSpectrum, Series

_MAX_POINTS = 1500
_SHOWN_HARMONICS = 4


def order_spectrum(features: Features, named: DefectCandidate | None, orders: DefectOrders) -> OrderSpectrum:
    """In the band of the fault that is named, or else in the whole band."""
    spectra, expected = features.search.spectra, impact_orders(orders)
    spectrum, turns = (named.spectrum, named.turns) if named else (np.sqrt(spectra.power[0]), spectra.turns)
    depths = spectrum[: int((_SHOWN_HARMONICS + 0.3) * max(expected.values()) * turns)]
    if named and named.part in expected:
        expected[named.part] = named.order
    return OrderSpectrum(depths.tolist(), turns, {FREQUENCY_NAMES[part]: order for part, order in expected.items()})


def spectrum_chart(features: Features, named: DefectCandidate | None, orders: DefectOrders) -> Chart:
    spectrum, expected = order_spectrum(features, named, orders), impact_orders(orders)
    depths, turns = spectrum.depths, spectrum.per_order
    band_hz = named.band_hz if named else features.search.spectra.bands_hz[0]
    step = -(-len(depths) // _MAX_POINTS)
    starts = np.arange(0, len(depths), step)
    places = (starts + (step - 1) / 2) / turns
    series = [Series("envelope", places.tolist(), np.maximum.reduceat(depths, starts).tolist())]
    note = f"Of the band from {band_hz[0]:.0f} to {band_hz[1]:.0f} Hz, over {turns:.0f} turns."
    if named and named.order:
        harmonics = [(named.order * number, depth) for number, depth in enumerate(named.depths, 1)]
        harmonics = [(order, depth) for order, depth in harmonics if depth and order <= places[-1]]
        name = f"harmonics of the {PART_NAMES.get(named.part, named.part)}"
        series.append(Series(name, [order for order, _ in harmonics], [depth for _, depth in harmonics], "points"))
        note += " A dot is the sum over its line's whole width, so it stands above the peak."
    marks = [Mark(f"{part} ({FREQUENCY_NAMES[part]})", "x", order) for part, order in expected.items()]
    return Chart("Envelope spectrum", "order, times the shaft rate", "depth of modulation", series, marks, note=note)
