"""The statistics and charts of a load block, as Vodiannikov et al. (2022) present them."""

import numpy as np

from monitor.mechanics.load_block import LoadBlock
from monitor.model.charts import Chart, Series
from monitor.model.jsonable import Json


def block_statistics(block: LoadBlock) -> Json:
    """`classes` holds the histogram, the empirical distribution and the stepped block."""
    keys = "to_mpa", "cycles", "probability", "relative_amplitude", "share"
    rows = np.column_stack(
        [block.edges_mpa, block.cycles, block.probabilities, block.relative_amplitudes, block.shares]
    )
    classes = [dict(zip(keys, row, strict=True)) for row in rows.tolist()]
    return {
        "mean_mpa": block.mean_mpa,
        "deviation_mpa": block.deviation_mpa,
        "normal": block.is_normal,
        "classes": classes,
    }


def block_charts(block: LoadBlock) -> list[Chart]:
    """The probability plot and the stepped block. Both need cycles in at least two classes."""
    return [_probability_plot(block), _stepped_block(block)] if np.count_nonzero(block.cycles) > 1 else []


def _stepped_block(block: LoadBlock) -> Chart:
    """The amplitude levels from the highest down, each as wide as its share of the cycles."""
    occupied = block.cycles[::-1] > 0
    ends, levels = np.cumsum(block.shares[::-1][occupied]), block.relative_amplitudes[::-1][occupied]
    corners = np.repeat(np.append(ends[0] / 10, ends), 2)[1:-1]
    steps = Series("block", corners.tolist(), np.repeat(levels, 2).tolist())
    return Chart("Stepped block", "share of cycles at or above the level", "σ / σmax", [steps], log_x=True)


def _probability_plot(block: LoadBlock) -> Chart:
    """The distribution on normal probability paper, where a normal one is a straight line."""
    edges, quantiles = block.edges_mpa.tolist(), block.normal_quantiles.tolist()
    line = ((block.edges_mpa - block.mean_mpa) / block.deviation_mpa).tolist()
    series = [Series("counted", edges, quantiles, "points"), Series("normal", edges, line, "dashed")]
    note = f"The distribution of the amplitudes is {'close to' if block.is_normal else 'not'} normal."
    return Chart("Normal probability paper", "amplitude, MPa", "normal quantile of P", series, note=note)
