"""A cabinet's evidence, as plots."""

from collections.abc import Sequence

import numpy as np

from monitor.assets.cabinet.declarations import MEASURES
from monitor.assets.cabinet.limits import Limits
from monitor.assets.cabinet.springs import Springs
from monitor.assets.common.trace import PeakTrace
from monitor.assets.common.transmissibility import transmissibility_chart
from monitor.model.charts import Chart, Mark, Series
from monitor.model.findings import Event


def peak_charts(trace: PeakTrace, limits: Limits) -> list[Chart]:
    if not trace.values:
        return []
    (x_label, times), values = trace.axis(), np.array(trace.values)
    return [
        Chart(
            f"{place} {measure.name}, {measure.span}",
            x_label,
            f"Peak, {measure.frame.unit}",
            [Series(limits.axes[row], times, values[:, row, band].tolist(), "steps") for row in rows],
            [Mark(limit_name, "y", float(limits.table[rows[0], band]))],
        )
        for place, rows, limit_name in (("Frame", limits.frame, "limit"), ("Housing", limits.housing, "test load"))
        for band, measure in enumerate(MEASURES)
        if rows and np.isfinite(values[:, rows, band]).any()
    ]


def passage_charts(passages: Sequence[Event], count: int) -> list[Chart]:
    if len(passages) < 2:
        return []
    numbers = list(range(count - len(passages) + 1, count + 1))
    shares = [100 * passage.details["limit_share"] for passage in passages]
    series = [Series("frame", numbers, shares, "bars")]
    return [Chart("The latest passages", "Passage", "Greatest peak, % of its limit", series, [Mark("limit", "y", 100)])]


def transmissibility_charts(springs: Springs) -> list[Chart]:
    if not springs.pooled:
        return []
    fit = springs.best_fit() if springs.frequency_hz else None
    marks = [Mark("sound", "x", springs.reference_hz)] if springs.reference_hz else []
    title = f"Transmissibility on axis {springs.axis}"
    return [transmissibility_chart(title, "Frame over housing", springs.pooled, fit, marks)]
