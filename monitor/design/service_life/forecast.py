"""A new part's service life, and each condition's share of the damage (Vodiannikov et al., 2022)."""

import math
from collections.abc import Sequence

import numpy as np

from monitor.assets.fatigue.block_report import block_charts, block_statistics
from monitor.assets.fatigue.matrix import Cycles
from monitor.assets.fatigue.service import life_in_repeats, repeats_to_failure
from monitor.assets.fatigue.settings import AMPLITUDE_SCATTER
from monitor.design.service_life.mixing import (
    ServiceCondition,
    pool_repeats,
    pooled_scatter,
    service_conditions,
    weighted_sum,
)
from monitor.design.service_life.plan import Plan
from monitor.mechanics.load_block import LoadBlock, class_width_mpa, mixed_block, mixed_moments
from monitor.mechanics.service_life import DAYS_PER_YEAR, running_s_per_year
from monitor.model.charts import Chart, Series
from monitor.model.jsonable import Json

_PROBABILITIES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99)


class Forecast:
    def __init__(self, plan: Plan, runs: Sequence[tuple[Cycles, float]], extra: Sequence[Cycles]) -> None:
        """`runs` has the cycles and duration of each test run, `extra` those of each extra load; all at zero mean."""
        self._plan = plan
        self._running_s = running_s_per_year(plan.daily_run_km, plan.mean_kmh())
        self._tests = pool_repeats(plan, runs)
        self._conditions = service_conditions(plan, self._tests)
        self._shares = {t: sum(c.share * c.weights.get(t, 0.0) for c in self._conditions) for t in self._tests}
        self._rates = {test: self._miner_sum(test.cycles) for test in self._tests}
        self._extra = [
            weighted_sum([(cycles, load.times_a_year)]) for cycles, load in zip(extra, plan.extra, strict=True)
        ]
        running = [(test.cycles, share * self._running_s) for test, share in self._shares.items()]
        self._year = weighted_sum([*running, *((cycles, 1.0) for cycles in self._extra)])
        self._damage = self._miner_sum(self._year)
        if plan.amplitude_scatter is not None:
            self._scatter, self._scatter_basis = plan.amplitude_scatter, "given"
        elif (measured := pooled_scatter(self._tests)) is not None:
            self._scatter, self._scatter_basis = measured, "repeated runs"
        else:
            self._scatter, self._scatter_basis = AMPLITUDE_SCATTER, "assumed"

    def result(self) -> Json:
        plan = self._plan
        years = life_in_repeats(self._year, plan.curve, self._scatter)
        bounded = math.isfinite(years.p05)
        block, mean_mpa, deviation_mpa = self._mixed()
        return {
            "service_life_years": years if bounded else None,
            "service_life_km": years.times(plan.daily_run_km * DAYS_PER_YEAR) if bounded else None,
            "reason": None if bounded else "no cycle does damage on this curve, so the service life is unbounded",
            "damage_a_year": self._damage,
            "curve": plan.curve.describe(),
            "mean_speed_kmh": plan.mean_kmh(),
            "amplitude_scatter": self._scatter,
            "amplitude_scatter_basis": self._scatter_basis,
            "distribution": [{"probability": p, "years": self._years(p)} for p in _PROBABILITIES],
            "conditions": [self._row(condition) for condition in self._conditions],
            "extra": [
                {"name": load.name, "damage_share": self._damage_share(self._miner_sum(cycles))}
                for load, cycles in zip(plan.extra, self._extra, strict=True)
            ],
            "tests": [
                {
                    "track": test.track,
                    "speed_kmh": test.speed_kmh,
                    "runs": len(test.max_mpa),
                    "duration_s": test.duration_s,
                    "max_amplitude_mpa": max(test.max_mpa),
                    "scatter": test.scatter,
                    "damage_per_h": self._rates[test] * 3600,
                }
                for test in self._tests
            ],
            "mixed_block": block_statistics(block) | {"mean_mpa": mean_mpa, "deviation_mpa": deviation_mpa},
            "warnings": self._warnings(),
        }

    def charts(self) -> list[Chart]:
        years = [self._years(probability) for probability in _PROBABILITIES]
        life = Series("life", [y if math.isfinite(y) else math.nan for y in years], _PROBABILITIES)
        tracks = []
        for track in dict.fromkeys(condition.track for condition in self._conditions):
            rows = [self._row(condition) for condition in self._conditions if condition.track == track]
            tracks.append(Series(track, [r["speed_kmh"] for r in rows], [100 * (r["damage_share"] or 0) for r in rows]))
        note = self._plan.curve.describe()
        return [
            Chart("Service life", "years", "probability of a shorter life", [life], log_x=True, note=note),
            Chart("Where the damage is done", "speed, km/h", "share of the damage, %", tracks),
            *block_charts(self._mixed()[0]),
        ]

    def _miner_sum(self, cycles: Cycles) -> float:
        return float(self._plan.curve.damages(cycles).sum())

    def _damage_share(self, damage_a_year: float) -> float | None:
        return damage_a_year / self._damage if self._damage else None

    def _years(self, probability: float) -> float:
        """The life that is not reached with this probability."""
        return repeats_to_failure(self._year, self._plan.curve, self._scatter, 1 - probability)

    def _row(self, condition: ServiceCondition) -> Json:
        rate = sum(self._rates[test] * weight for test, weight in condition.weights.items())
        return {
            "track": condition.track,
            "speed_kmh": condition.speed_kmh,
            "time_share": condition.share,
            "damage_share": self._damage_share(rate * condition.share * self._running_s),
            "basis": condition.basis,
        }

    def _mixed(self) -> tuple[LoadBlock, float, float]:
        """The block of an hour's running, with its mean and deviation."""
        used = {test: share for test, share in self._shares.items() if share}
        width_mpa = class_width_mpa(max(max(test.max_mpa) for test in used))
        blocks = [LoadBlock.from_cycles(test.cycles.amplitudes, test.cycles.counts * 3600, width_mpa) for test in used]
        shares = np.array(list(used.values()))
        means, deviations = np.transpose([(block.mean_mpa, block.deviation_mpa) for block in blocks])
        return mixed_block(shares, blocks), *mixed_moments(shares, means, deviations)

    def _warnings(self) -> list[str]:
        warnings = []
        for track in self._plan.track_shares:
            tested = [test.speed_kmh for test in self._tests if test.track == track] or [0.0]
            for basis, what in (
                ("other track", "at all, so it takes the most tested track at each speed"),
                ("slowest test", f"below {min(tested):g} km/h, so slower running takes that test's block"),
                (
                    "fastest test",
                    f"above {max(tested):g} km/h, so faster running takes that test's block and may be underrated",
                ),
            ):
                if share := sum(c.share for c in self._conditions if (c.track, c.basis) == (track, basis)):
                    warnings.append(f"{track} has no recording {what} ({share:.1%} of the running time)")
        if self._scatter_basis == "assumed":
            warnings.append(f"no run is repeated, so a scatter of {self._scatter:g} is assumed; give amplitude_scatter")
        return warnings
