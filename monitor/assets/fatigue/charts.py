"""The evidence behind a fatigue life."""

import math

import numpy as np

from monitor.assets.fatigue.counter import CycleCounter
from monitor.assets.fatigue.usage import Usage
from monitor.mechanics.load_block import LoadBlock
from monitor.model.charts import Chart, Mark, Series
from monitor.model.life import RemainingLife

_AMPLITUDE = "amplitude, MPa"


def account_charts(counter: CycleCounter, usage: Usage, remaining_life: RemainingLife) -> list[Chart]:
    spectrum = counter.spectrum()
    if not len(spectrum.counts):
        return []
    block = LoadBlock.classed(spectrum.amplitudes, spectrum.counts)
    damages = LoadBlock.classed(spectrum.amplitudes, counter.rules.shares(spectrum)).cycles
    midpoints = block.midpoints_mpa.tolist()
    near = counter.curve.knee_mpa <= 1.5 * midpoints[-1]
    limit = [Mark("fatigue limit", "x", counter.curve.knee_mpa)] if near else []
    cycles = np.where(block.cycles > 0, block.cycles, np.nan).tolist()
    charts = [
        Chart("Load histogram", _AMPLITUDE, "cycles", [Series("cycles", midpoints, cycles, "bars")], limit, log_y=True),
        Chart(
            "Damage by amplitude", _AMPLITUDE, "damage", [Series("damage", midpoints, damages.tolist(), "bars")], limit
        ),
    ]
    if usage.running_s:
        charts.append(_projection(counter, usage, remaining_life))
    if speeds := [row for row in usage.by_speed() if row["to_kmh"] is not None]:
        middles = [(row["from_kmh"] + row["to_kmh"]) / 2 for row in speeds]
        bars = Series("damage", middles, [row["damage"] for row in speeds], "bars")
        charts.append(Chart("Damage by speed", "speed, km/h", "damage", [bars]))
    return charts


def _projection(counter: CycleCounter, usage: Usage, remaining_life: RemainingLife) -> Chart:
    now_h, damage = usage.running_s / 3600, counter.damage
    seconds, sums = np.cumsum([[0.0, 0.0], *usage.stretches], axis=0).T
    past = counter.earlier + (damage - counter.earlier) * (1 - (sums[-1] - sums) / (usage.booked or 1.0))
    series = [Series("measured", (now_h - (seconds[-1] - seconds) / 3600).tolist(), past.tolist())]
    life = remaining_life.remaining_h
    if not life or not life.p50:
        return Chart("Damage", "running hours", "share of life used", series)
    for name, hours in (("p05", life.p05), ("p50", life.p50), ("p95", life.p95)):
        if math.isfinite(hours):
            series.append(Series(name, [now_h, now_h + hours], [damage, 1.0], "dashed"))
    end = [Mark("end of life", "y", 1.0)]
    return Chart(
        "Damage and its projection", "running hours", "share of life used", series, end, note=remaining_life.basis or ""
    )


def block_charts(block: LoadBlock) -> list[Chart]:
    """The paper's two views of a load. One class alone has no distribution."""
    return [_probability_paper(block), _stepped_block(block)] if np.count_nonzero(block.cycles) > 1 else []


def _stepped_block(block: LoadBlock) -> Chart:
    """Each level holds for its share of the cycles, the greatest first."""
    held = block.cycles[::-1] > 0
    ends, levels = np.cumsum(block.shares[::-1][held]), block.relative_amplitudes[::-1][held]
    corners = np.repeat(np.append(ends[0] / 10, ends), 2)[1:-1]
    steps = Series("block", corners.tolist(), np.repeat(levels, 2).tolist())
    return Chart("Stepped block", "share of cycles at or above the level", "σ / σmax", [steps], log_x=True)


def _probability_paper(block: LoadBlock) -> Chart:
    """A normal distribution is a straight line here."""
    edges, quantiles = block.edges_mpa.tolist(), block.normal_quantiles.tolist()
    line = ((block.edges_mpa - block.mean_mpa) / block.deviation_mpa).tolist()
    series = [Series("counted", edges, quantiles, "points"), Series("normal", edges, line, "dashed")]
    note = f"The amplitudes are {'close to' if block.is_normal else 'not'} normal."
    return Chart("Normal probability paper", _AMPLITUDE, "normal quantile of P", series, note=note)
