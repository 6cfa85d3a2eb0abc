"""Counts the gearbox's verdicts on random cases: `python -m tests.support.gear_survey [FIRST_SEED]`."""

import sys
from collections import Counter

import numpy as np

from tests.support.gear_signals import MODELS, Case
from tests.support.gearbox import judged

PAIRS = [(15, 68), (17, 75), (19, 76), (23, 88), (20, 50), (21, 64), (13, 47), (32, 48)]
OUTCOMES = ("quiet", "false alert", "right gear", "wrong gear", "missed", "unknown")


def trial(model, damaged, seed):
    """A case, how its speed is given, and by what share a stated speed is off."""
    random = np.random.default_rng([seed, list(MODELS).index(model)])
    speed = str(random.choice(["rpm", "rpm", "tacho", "rpm_channel"]))
    case = Case(
        model,
        damaged,
        teeth=PAIRS[random.integers(len(PAIRS))],
        rpm=random.uniform(600, 2400),
        seconds=random.choice([2, 4, 10]),
        rate_hz=random.choice([10000, 12800, 25600]),
        severity=random.uniform(),
        run_out=random.uniform(0, 0.25),
        noise=random.uniform(0.05, 0.8),
        wander=random.choice([0, 0.002, 0.01]),
        ramp=0 if speed == "rpm" else random.choice([0, 0.3]),
        pulses_per_rev=int(random.choice([1, 4, 16])),
        seed=seed,
    )
    return case, speed, random.uniform(-0.04, 0.04)


def outcome(case, summary):
    if summary["state"] == "unknown":
        return "unknown"
    if not case.damaged:
        return "quiet" if summary["state"] == "ok" else "false alert"
    return {case.damaged: "right gear", None: "missed"}.get(summary["defect"], "wrong gear")


def main(first_seed=3000):
    print(f"{'':10}", *(f"{name:>12}" for name in OUTCOMES))
    for model in MODELS:
        trials = [trial(model, (None, "pinion", None, "wheel")[n % 4], first_seed + n) for n in range(100)]
        counts = Counter(outcome(case, judged(case, *speed)) for case, *speed in trials)
        print(f"{model:10}", *(f"{counts[name]:12}" for name in OUTCOMES))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
