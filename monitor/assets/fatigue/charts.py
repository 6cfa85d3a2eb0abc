"""Charts of the counted cycles, the damage and its projection."""

import math

import numpy as np

from monitor.assets.fatigue.counter import CycleCounter
from monitor.assets.fatigue.usage import Usage
from monitor.mechanics.load_block import LoadBlock
from monitor.model.charts import Chart, Mark, Series
from monitor.model.life import RemainingLife

_AMPLITUDE = "amplitude, MPa"


def damage_charts(counter: CycleCounter, usage: Usage, remaining_life: RemainingLife) -> list[Chart]:
    spectrum = counter.spectrum()
    if not len(spectrum.counts):
        return []
    block = LoadBlock.from_cycles(spectrum.amplitudes, spectrum.counts)
    midpoints, limit_mpa = block.midpoints_mpa.tolist(), counter.curve.knee_mpa
    cycles = np.where(block.cycles > 0, block.cycles, np.nan).tolist()
    damages = LoadBlock.from_cycles(spectrum.amplitudes, counter.model.damages(spectrum)).cycles.tolist()
    limit = [Mark("fatigue limit", "x", limit_mpa)] if limit_mpa <= 1.5 * midpoints[-1] else []
    charts = [
        Chart("Load histogram", _AMPLITUDE, "cycles", [Series("cycles", midpoints, cycles, "bars")], limit, log_y=True),
        Chart("Damage by amplitude", _AMPLITUDE, "damage", [Series("damage", midpoints, damages, "bars")], limit),
    ]
    if usage.running_s:
        charts.append(_projection(counter, usage, remaining_life))
    if speeds := [row for row in usage.by_speed() if row["to_kmh"] is not None]:
        middles = [(row["from_kmh"] + row["to_kmh"]) / 2 for row in speeds]
        bars = Series("damage", middles, [row["damage"] for row in speeds], "bars")
        charts.append(Chart("Damage by speed", "speed, km/h", "damage", [bars]))
    return charts


def _projection(counter: CycleCounter, usage: Usage, remaining_life: RemainingLife) -> Chart:
    """The damage over running hours so far, and straight lines from it to the end of life."""
    now_h, damage, earlier = usage.running_s / 3600, counter.damage, counter.earlier_damage
    seconds, sums = np.cumsum([[0.0, 0.0], *usage.intervals], axis=0).T
    past = earlier + (damage - earlier) * (1 - (sums[-1] - sums) / (usage.miner_sum or 1.0))
    series = [Series("measured", (now_h - (seconds[-1] - seconds) / 3600).tolist(), past.tolist())]
    axes, life = ("running hours", "share of life used"), remaining_life.remaining_h
    if not life or not life.p50:
        return Chart("Damage", *axes, series)
    for name, hours in (("p05", life.p05), ("p50", life.p50), ("p95", life.p95)):
        if math.isfinite(hours):
            series.append(Series(name, [now_h, now_h + hours], [damage, 1.0], "dashed"))
    end = Mark("end of life", "y", 1.0)
    return Chart("Damage and its projection", *axes, series, [end], note=remaining_life.basis or "")
