"""The charts of a cabinet: peaks over time, the latest passages, and transmissibility."""

from collections.abc import Sequence

import numpy as np

from monitor.assets.cabinet.declarations import BANDS
from monitor.assets.cabinet.limits import Limits
from monitor.assets.cabinet.springs import SpringCheck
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
            f"{place} {band.name}, {band.span}",
            x_label,
            f"Peak, {band.frame.unit}",
            [Series(limits.axes[row], times, values[:, row, column].tolist(), "steps") for row in rows],
            [Mark(mark, "y", float(limits.table[rows[0], column]))],
        )
        for place, rows, mark in (("Frame", limits.frame_rows, "limit"), ("Housing", limits.housing_rows, "test load"))
        for column, band in enumerate(BANDS)
        if rows and np.isfinite(values[:, rows, column]).any()
    ]


def passage_charts(passages: Sequence[Event], count: int) -> list[Chart]:
    if len(passages) < 2:
        return []
    numbers = list(range(count - len(passages) + 1, count + 1))
    shares = [100 * passage.details["limit_share"] for passage in passages]
    series = [Series("frame", numbers, shares, "bars")]
    return [Chart("The latest passages", "Passage", "Largest peak, % of its limit", series, [Mark("limit", "y", 100)])]


def transmissibility_charts(check: SpringCheck) -> list[Chart]:
    if not check.pooled:
        return []
    marks = [Mark("reference", "x", check.reference_hz)] if check.reference_hz else []
    title = f"Transmissibility on axis {check.axis}"
    return [transmissibility_chart(title, "Frame over housing", check.pooled, check.pooled_fit(), marks)]
