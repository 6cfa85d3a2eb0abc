"""Charts of each gear's synchronous average and of its order spectrum."""

import numpy as np

from drivers.core.block import Samples
from monitor.assets.gearbox.averaging import difference_signal, shaft_orders
from monitor.assets.gearbox.declarations import GEARS
from monitor.assets.gearbox.measure import GearMeasurement
from monitor.model.charts import Chart, Mark, Series

_MAX_POINTS = 1500


def charts(found: GearMeasurement) -> list[Chart]:
    turns = [_turn(gear, turn, found.duration_s) for gear, turn in zip(GEARS, found.turns, strict=True)]
    return [*turns, _lines(found)]


def _turn(gear: str, turn: Samples, duration_s: float) -> Chart:
    left = difference_signal(turn)
    teeth = np.arange(len(left)) / turn.shape[1]
    if len(left) <= _MAX_POINTS:
        series = Series(gear, teeth.tolist(), left.tolist())
    else:
        starts = np.arange(0, len(left), 1 + len(left) // _MAX_POINTS)
        low, high = np.minimum.reduceat(left, starts), np.maximum.reduceat(left, starts)
        series = Series(gear, teeth[starts].tolist(), low.tolist(), "band", high.tolist())
    return Chart(
        f"One turn of the {gear}, less mesh and run-out",
        "teeth, from wherever the average began",
        "acceleration (m/s²)",
        [series],
        note=f"Averaged over {duration_s:.1f} s. A damaged tooth is a burst in one place.",
    )


def _lines(found: GearMeasurement) -> Chart:
    harmonics = range(1, len(found.harmonics_m_s2) + 1)
    series = []
    for gear, turn in zip(GEARS, found.turns, strict=True):
        levels = shaft_orders(turn)[1 : int((len(harmonics) + 0.5) * len(turn))]
        rates_hz = np.arange(1, len(levels) + 1) * found.mesh_hz / len(turn)
        series.append(Series(gear, rates_hz.tolist(), np.maximum(levels, 1e-4 * found.mesh_m_s2).tolist()))
    marks = [Mark(f"{order}× mesh", "x", order * found.mesh_hz) for order in harmonics]
    return Chart("Mesh harmonics and each gear's sidebands", "frequency (Hz)", "RMS (m/s²)", series, marks, log_y=True)
