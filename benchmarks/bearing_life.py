"""Scores the remaining life on real runs to failure, beside the textbook method.

Each method holds the life proportional to a time of its own. The constants that turn this time into p05, p50 and p95
are fitted to all the other runs, never to the run that is scored.
"""

import csv
import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.core.block import Samples
from monitor.assets.bearing.prognosis.estimator import Prognosis
from monitor.assets.bearing.prognosis.settings import LifeSettings
from monitor.assets.bearing.prognosis.trend import early_doubt, life_scale
from monitor.cli._output import print_table

_EXPONENTS = [step / 4 for step in range(17)]
_INTERVALS = [0, 2, 4, 6, 8]
# A handful of runs shows too little of the tails, so a narrower interval is widened to this at both ends alike.
_LEAST_WIDTH = 13.0


class Run(NamedTuple):
    """The bearing fails at the last snapshot."""

    name: str
    snapshots: Samples
    rate_hz: float
    shaft_hz: float
    every_s: float


class Score(NamedTuple):
    """Medians over the snapshots that have a life. `warned_at` is the first warning, as a share of the run."""

    warned_at: float
    coverage: float
    width: float
    error: float


class Course(NamedTuple):
    """What a method made of a run: at each snapshot with a warning, the true life over its time, and two features."""

    warned_at: float
    lives: Samples
    severity: Samples
    brevity: Samples

    def factors(self, exponent: float, intervals: float) -> Samples:
        """The factor that would have been exactly right at each of those snapshots."""
        return self.lives / life_scale(self.severity, self.brevity, exponent, intervals)


class Fit(NamedTuple):
    exponent: float
    intervals: float
    p05: float
    p50: float
    p95: float


def load_runs(recordings: Path) -> list[Run]:
    folder = recordings / "run-to-failure"
    return [
        Run(
            Path(row["file"]).stem,
            np.load(folder / row["file"]).astype(np.float64),
            float(row["rate_hz"]),
            float(row["rpm"]) / 60,
            float(row["every_s"]),
        )
        for row in csv.DictReader((folder / "runs.csv").read_text().splitlines())
    ]


def railvib(run: Run) -> Course:
    prognosis = Prognosis(LifeSettings())
    seen = {}
    for index, snapshot in enumerate(run.snapshots[:-1]):
        prognosis.observe(snapshot, run.rate_hz, run.shaft_hz, run.every_s)
        if prognosis.trend.onset_s is not None:
            trend = prognosis.trend
            seen[index] = trend.rise_s, trend.highest_floor, trend.interval_s / trend.rise_s
    return _course(run, seen)


def textbook(run: Run) -> Course:
    """The time since the RMS, as a median of five snapshots, rose 60% above the median of all before."""
    rms = run.snapshots.std(axis=1)
    last = len(rms) - 1
    onset = next(
        (now for now in range(10, last) if np.median(rms[now - 4 : now + 1]) > 1.6 * np.median(rms[:now])), last
    )
    return _course(run, {now: ((now - onset + 3) * run.every_s, 0.0, 0.0) for now in range(onset, last)})


def _course(run: Run, seen: dict[int, tuple[float, float, float]]) -> Course:
    if not seen:
        raise ValueError(f"{run.name} failed with no warning, so it has no life to score")
    last = len(run.snapshots) - 1
    times_s, *features = np.array(list(seen.values())).T
    return Course(min(seen) / last, (last - np.array(list(seen))) * run.every_s / times_s, *features)


def fit(courses: Sequence[Course]) -> Fit:
    """The constants that bring p50 nearest the truth, and the quantiles with them. Each run weighs the same."""
    weights = np.concatenate([np.ones(len(course.lives)) / len(course.lives) for course in courses])

    def with_constants(constants: tuple[float, float]) -> tuple[float, Fit]:
        factors = np.concatenate([course.factors(*constants) for course in courses])
        p05, p50, p95 = np.quantile(factors, [0.05, 0.5, 0.95], weights=weights, method="inverted_cdf")
        widening = max(1.0, np.sqrt(_LEAST_WIDTH * p05 / p95))
        return weights @ np.abs(np.log(factors / p50)), Fit(*constants, p05 / widening, p50, p95 * widening)

    return min(map(with_constants, itertools.product(_EXPONENTS, _INTERVALS)))[1]


def score(courses: Sequence[Course]) -> list[Score]:
    scores = []
    for left_out, course in enumerate(courses):
        exponent, intervals, p05, p50, p95 = fit([*courses[:left_out], *courses[left_out + 1 :]])
        truths, lows = course.factors(exponent, intervals), p05 / early_doubt(course.brevity)
        coverage, width = float(np.mean((lows <= truths) & (truths <= p95))), float(np.median(p95 / lows))
        scores.append(Score(course.warned_at, coverage, width, np.exp(np.median(np.abs(np.log(truths / p50))))))
    return scores


def overall(scores: Sequence[Score]) -> Score:
    """The earliest warning, and the means over the runs."""
    table = np.array(scores)
    return Score(table[:, 0].min(), *table[:, 1:].mean(axis=0))


def main() -> None:
    folder = os.environ.get("RAILVIB_RECORDINGS")
    if not folder:
        print("Skipped: RAILVIB_RECORDINGS does not name the folder of real recordings.")
        return
    runs = load_runs(Path(folder))
    for method in (railvib, textbook):
        scores = score([method(run) for run in runs])
        rows = [
            (name, f"{s.warned_at:.0%}", f"{s.coverage:.1%}", f"{s.width:.1f}", f"{s.error:.2f}")
            for name, s in zip([*(run.name for run in runs), "all"], [*scores, overall(scores)], strict=True)
        ]
        columns = ("run", "first warning", "truth inside", "p95/p05", "p50 off by")
        print_table(columns, rows, f"Remaining life, each run left out in turn: {method.__name__}")
    print_table(Fit._fields, [fit([railvib(run) for run in runs])], "Fitted to all runs")


if __name__ == "__main__":
    main()
