"""Rainflow counting with its matrix and damage, against pylife and typhoon-rainflow.

Ours is the counter that the daemon calls, with its care for lost samples. typhoon-rainflow takes single precision only
and rounds the signal into classes, so its damage is held to 5%; pylife's is held to 1e-9.
"""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import typhoon
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from scipy import signal

from benchmarks._paired import speed_ratio
from monitor.assets.fatigue.counter import CycleCounter
from monitor.assets.fatigue.settings import CurveSettings
from monitor.cli._output import print_table
from monitor.mechanics.fatigue_curve import Floats

SAMPLES = 1 << 22
LIMIT_MPA, SLOPE, BASE_CYCLES = 47.0, 4, 1e7
_CLASSES = 64


def miner_sum(ranges: Floats) -> float:
    squares = np.square(ranges / (2 * LIMIT_MPA))
    return float(squares @ squares) / BASE_CYCLES


def ours(stress: Floats) -> float:
    curve = CurveSettings(limit_mpa=LIMIT_MPA, slope=SLOPE, base_cycles=BASE_CYCLES, below_limit="extend")
    counter = CycleCounter(curve)
    counter.count(stress)
    return counter.damage


def with_pylife(stress: Floats, low: float, width: float) -> float:
    """The matrix and the damage are made with plain numpy, which is quicker than pylife's own ways."""
    detector = FourPointDetector(recorder=LoopValueRecorder()).process(stress)
    starts, ends = np.asarray(detector.recorder.values_from), np.asarray(detector.recorder.values_to)
    np.bincount(((starts - low) / width).astype(int) * (_CLASSES + 1) + ((ends - low) / width).astype(int))
    return miner_sum(ends - starts) + miner_sum(np.diff(detector.residuals)) / 2


def with_typhoon(stress: np.ndarray, width: float) -> float:
    matrix, residue = typhoon.rainflow(stress, bin_size=width)
    ranges, counts = np.diff(np.array(list(matrix)))[:, 0], np.array(list(matrix.values()))
    return miner_sum(ranges * counts ** (1 / SLOPE)) + miner_sum(np.diff(residue.astype(float))) / 2


def signals() -> Iterator[tuple[str, Floats, float]]:
    """Each with its name and its target."""
    white = np.random.default_rng(0).normal(0, 20, SAMPLES)
    yield "white noise", white, 3
    yield "noise below a tenth of the rate", signal.sosfilt(signal.butter(4, 0.2, output="sos"), white), 2
    if folder := os.environ.get("RAILVIB_RECORDINGS"):
        for name in ("rail-bridge", "test-bridge"):
            yield f"{name}, repeated", np.resize(np.loadtxt(Path(folder, "strain", f"{name}.csv")) * 0.21, SAMPLES), 2
    else:
        print("The bridges are left out: RAILVIB_RECORDINGS does not name the folder of real recordings.")


def main() -> None:
    rows = []
    for name, stress, target in signals():
        width = float(np.ptp(stress)) / _CLASSES
        peers = {
            partial(with_pylife, stress, float(stress.min()), width): 1e-9,
            partial(with_typhoon, stress.astype(np.float32), width): 0.05,
        }
        for peer, within in peers.items():
            np.testing.assert_allclose(peer(), ours(stress), rtol=within)
        ratios = [speed_ratio(partial(ours, stress), peer) for peer in peers]
        rows.append([name, *(f"{ratio:.1f}x" for ratio in (*ratios, min(ratios))), f"{target}x"])
    print_table(("rainflow, matrix and damage", "pylife", "typhoon", "the faster", "target"), rows)


if __name__ == "__main__":
    main()
