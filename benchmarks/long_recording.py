"""`analyze fatigue` on a WAV of 2e8 samples, against a pylife script; and its time and memory against a tenth of that.

The files take 440 MB in the temporary folder. Start-up is left out of every time.
"""

import contextlib
import io
import json
import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from benchmarks._paired import cpu_s, speed_ratio
from monitor.cli._output import print_table
from monitor.cli.analyze.fatigue import command

SAMPLES = 200_000_000
_PIECE = 1_000_000
_RATE_HZ = 2000
_FULL_SCALE_MPA = 400


def write(path: Path, samples: int) -> None:
    """Sixteen-bit noise below a tenth of the rate, with a gauge's own noise on it."""
    from scipy import signal

    random = np.random.default_rng(0)
    piece = signal.sosfilt(signal.butter(4, 0.2, output="sos"), random.normal(0, 0.1, _PIECE))
    piece += random.normal(0, 0.001, _PIECE)
    with soundfile.SoundFile(path, "w", _RATE_HZ, 1, "PCM_16") as file:
        for _ in range(samples // _PIECE):
            file.write((piece * random.uniform(0.5, 1.5) * 2**15).astype(np.int16))


def ours(path: Path) -> tuple[float, float]:
    flags = ["--unit", "MPa", "--scale", str(_FULL_SCALE_MPA), "--below-limit", "extend", "--json"]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        command.main([str(path), *flags], standalone_mode=False)
    (result,) = json.loads(printed.getvalue())["results"]
    return result["cycles"], result["damage"]


def with_pylife(path: Path) -> tuple[float, float]:
    """In pieces, whose cycles are added up and dropped. It makes no matrix and checks no sample."""
    from pylife.stress.rainflow import FourPointDetector
    from pylife.stress.rainflow.general import AbstractRecorder

    from benchmarks.rainflow import miner_sum

    class Sums(AbstractRecorder):
        cycles = damage = 0.0

        def record_values(self, starts: np.ndarray, ends: np.ndarray) -> None:
            self.cycles += len(starts)
            self.damage += miner_sum(np.subtract(ends, starts))

    sums = Sums()
    detector = FourPointDetector(recorder=sums)
    for piece in soundfile.blocks(path, 1 << 17):
        detector.process(piece * _FULL_SCALE_MPA)
    residue = np.diff(detector.residuals)
    return sums.cycles + np.count_nonzero(residue) / 2, sums.damage + miner_sum(residue) / 2


def _cost(path: Path, warm_up: Path) -> tuple[float, float]:
    """CPU seconds, and the process's peak in MiB. getrusage would give the parent's peak."""
    ours(warm_up)
    seconds = min(cpu_s(partial(ours, path)) for _ in range(3))
    peak_kib = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return seconds, int(peak_kib) / 1024


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = {samples: Path(folder, f"{samples}.wav") for samples in (_PIECE, SAMPLES // 10, SAMPLES)}
        for samples, path in paths.items():
            write(path, samples)
        tiny, short, long = paths.values()
        np.testing.assert_allclose(ours(long), with_pylife(long), rtol=1e-9)
        ratio = speed_ratio(partial(ours, long), partial(with_pylife, long), rounds=3)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
            (short_s, short_mib), (long_s, long_mib) = fresh.map(_cost, (short, long), (tiny, tiny))
    rows = [
        ("against a pylife script", f"{ratio:.1f}x", "3x"),
        ("time at ten times the length", f"{long_s / short_s:.1f}x ({short_s:.2f} s, {long_s:.2f} s)", "10x at most"),
        ("memory at ten times the length", f"{long_mib / short_mib:.2f}x ({long_mib:.0f} MiB)", "flat"),
    ]
    print_table((f"analyze fatigue, {SAMPLES:.0e} samples", "measured", "target"), rows)


if __name__ == "__main__":
    main()
