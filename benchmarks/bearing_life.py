"""Scores the remaining life on real runs to failure, beside the textbook method.

Each method gives a time to which it holds the life proportional. The three factors that turn this time into p05, p50
and p95 are fitted to all the other runs, never to the run that is scored.
"""

import csv
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.block import Samples
from monitor.assets.bearing.prognosis import LifeSettings, Prognosis
from monitor.cli._output import print_table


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


Method = Callable[[Run], Samples]
"""The time to which life is proportional, at each snapshot; NaN while there is no warning."""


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


def railvib(run: Run) -> Samples:
    prognosis = Prognosis(LifeSettings())
    paces_s = []
    for snapshot in run.snapshots:
        prognosis.observe(snapshot, run.rate_hz, run.shaft_hz, run.every_s)
        paces_s.append(np.nan if prognosis.trend.onset_s is None else prognosis.trend.pace_s)
    return np.array(paces_s)


def textbook(run: Run) -> Samples:
    """The time since the RMS, as a median of five snapshots, rose 60% above the median of all before."""
    rms = run.snapshots.std(axis=1)
    paces_s = np.full(len(rms), np.nan)
    for now in range(10, len(rms)):
        if np.median(rms[now - 4 : now + 1]) > 1.6 * np.median(rms[:now]):
            paces_s[now:] = (np.arange(len(rms) - now) + 3) * run.every_s
            break
    return paces_s


def lives_in_paces(run: Run, method: Method) -> tuple[float, Samples]:
    """The first warning, and the true life over the method's time at each snapshot before the failure that has one."""
    paces_s = method(run)[:-1]
    warned = np.flatnonzero(np.isfinite(paces_s))
    truths_s = (len(paces_s) - warned) * run.every_s
    return (warned[0] / len(paces_s) if len(warned) else np.nan), truths_s / paces_s[warned]


def fit_factors(lives: Sequence[Samples]) -> Samples:
    """The 5%, 50% and 95% quantiles, with each run weighing the same however long it is."""
    weights = np.concatenate([np.ones(len(run)) / len(run) for run in lives])
    return np.quantile(np.concatenate(lives), [0.05, 0.5, 0.95], weights=weights, method="inverted_cdf")


def score(runs: Sequence[Run], method: Method) -> list[Score]:
    warnings, lives = zip(*(lives_in_paces(run, method) for run in runs), strict=True)
    scores = []
    for left_out, truths in enumerate(lives):
        p05, p50, p95 = fit_factors(lives[:left_out] + lives[left_out + 1 :])
        coverage = np.mean((p05 <= truths) & (truths <= p95))
        error = np.exp(np.median(np.abs(np.log(truths / p50))))
        scores.append(Score(warnings[left_out], coverage, p95 / p05, error))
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
        scores = score(runs, method)
        rows = [
            (name, f"{s.warned_at:.0%}", f"{s.coverage:.1%}", f"{s.width:.1f}", f"{s.error:.2f}")
            for name, s in zip([*(run.name for run in runs), "all"], [*scores, overall(scores)], strict=True)
        ]
        columns = ("run", "first warning", "truth inside", "p95/p05", "p50 off by")
        print_table(columns, rows, f"Remaining life, each run left out in turn: {method.__name__}")
    factors = fit_factors([lives_in_paces(run, railvib)[1] for run in runs])
    print("Factors fitted to all runs:", ", ".join(f"{factor:.3g}" for factor in factors))


if __name__ == "__main__":
    main()
