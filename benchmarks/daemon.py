"""The whole daemon on 16 bearings at 25.6 kS/s, against a bare scipy loop on the same samples."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import fft, signal

from benchmarks._paired import cpu_s
from simulators.devices.selection import Selection
from simulators.physics.bearing import ORDERS
from simulators.scenario import scenarios
from tests.support.daemon import RAILVIB, Daemon
from tests.support.mosquitto import Mosquitto
from tests.support.stations import mqtt

RATE_HZ, BEARINGS, SHORT_S, LONG_S = 25_600, 16, 30, 300
ROUNDS = 3


def wagon() -> np.ndarray:
    """Fourteen sound bearings and two with defects."""
    names = ["bearing-outer", "bearing-inner"] + ["bearing-sound"] * (BEARINGS - 2)
    made = (Selection(scenarios()[name](RATE_HZ, seed), ["axlebox"]) for seed, name in enumerate(names))
    return np.hstack([scenario.take(SHORT_S * RATE_HZ) for scenario in made]).astype(np.float32)


def record(path: Path, samples: np.ndarray, seconds: int) -> Path:
    with soundfile.SoundFile(path, "w", RATE_HZ, samples.shape[1], "FLOAT") as file:
        for _ in range(seconds // SHORT_S):
            file.write(samples)
    return path


def tables(path: Path, broker: str, wagons: int = 1, speed: int = 0) -> str:
    text, orders = mqtt(broker), ", ".join(f"{part} = {order}" for part, order in ORDERS.items())
    for w in range(wagons):
        text += f'[sources.w{w}]\ndriver = "replay"\npath = "{path}"\nspeed = {speed}\n'
        text += "".join(f'channels.c{w}_{n} = {{ input = {n}, unit = "m/s2" }}\n' for n in range(BEARINGS))
        for n in range(BEARINGS):
            text += f'[assets.b{w}_{n}]\nkind = "bearing"\nchannel = "c{w}_{n}"\nrpm = 577\norders = {{ {orders} }}\n'
    return text


class Run(NamedTuple):
    cpu_s: float
    wall_s: float
    own_mib: float
    alerts: list[str]


def whole_run(folder: Path, config: str, defects: int, cores: int | None = None) -> Run:
    """One run from an empty state folder."""
    shutil.rmtree(folder / "state", ignore_errors=True)
    station = Daemon(folder, config).launch("--until-end")
    os.sched_setaffinity(station.process.pid, sorted(os.sched_getaffinity(0))[:cores])
    began_s, peak_kib = time.monotonic(), 0
    while not (ended := os.wait4(station.process.pid, os.WNOHANG))[0]:
        lines = Path(f"/proc/{station.process.pid}/status").read_text().splitlines()
        peak_kib = max([peak_kib, *(int(line.split()[1]) for line in lines if line.startswith("RssAnon"))])
        time.sleep(0.05)
    took_s = time.monotonic() - began_s
    assert ended[1] == 0, station.log
    alerts = sorted(alert["asset"] + alert["message"] for alert in station.ask("alerts")["alerts"] if alert["of_part"])
    assert len(alerts) == defects, station.log
    return Run(ended[2].ru_utime + ended[2].ru_stime, took_s, peak_kib / 1024, alerts)


def bare_loop(samples: np.ndarray) -> None:
    band = signal.butter(4, (2000, 0.4 * RATE_HZ), "bandpass", fs=RATE_HZ, output="sos")
    for channel in samples.T:
        state = np.zeros((len(band), 2))
        for second in channel.reshape(-1, RATE_HZ):
            filtered, state = signal.sosfilt(band, second, zi=state)
            np.abs(fft.rfft(np.abs(signal.hilbert(filtered))))


def in_real_time(folder: Path, config: str, flat_out: float) -> dict[str, str]:
    shutil.rmtree(folder / "state", ignore_errors=True)
    with Daemon(folder, config) as station:
        began_s = time.monotonic()
        station.start()
        rows = {"ready, on a warm cache": f"{time.monotonic() - began_s:.2f} s"}
        time.sleep(15)
        before_s, began_s = station.metric("process_cpu_seconds_total"), time.monotonic()
        time.sleep(120)
        share = (station.metric("process_cpu_seconds_total") - before_s) / (time.monotonic() - began_s)
        rows["in real time, in blocks of 0.1 s"] = f"{share:.2%} of a core, {share / flat_out:.2f} times flat out"
        for state in ("running", "stopped"):
            slowest_s = max(wall_s(query, "-c", station.config) for query in ("status", "life", "alerts"))
            rows[f"slowest of status, life and alerts, {state}"] = f"{slowest_s:.2f} s"
            station.stop()
    return rows | {"--help": f"{wall_s('--help'):.2f} s"}


def wall_s(*arguments: object) -> float:
    def once() -> float:
        began_s = time.monotonic()
        subprocess.run([*RAILVIB, *map(str, arguments)], check=True, capture_output=True)
        return time.monotonic() - began_s

    return min(once() for _ in range(ROUNDS))


def main() -> None:
    samples = wagon()
    with tempfile.TemporaryDirectory() as name, Mosquitto(folder := Path(name)) as broker:
        short, long = (record(folder / f"{seconds}.wav", samples, seconds) for seconds in (SHORT_S, LONG_S))
        tiny = folder / "tiny.wav"
        soundfile.write(tiny, samples[:100], RATE_HZ, "FLOAT")
        runs = {
            "start": (tables(tiny, broker.url), 0),
            "short": (tables(short, broker.url), 2),
            "long": (tables(long, broker.url), 2),
            "silent": (tables(record(folder / "silent.wav", samples * 0, LONG_S), broker.url), 0),
            "wide start": (tables(tiny, broker.url, wagons=10), 0),
            "wide": (tables(short, broker.url, wagons=10), 20),
            "wide start, one core": (tables(tiny, broker.url, wagons=10), 0, 1),
            "wide, one core": (tables(short, broker.url, wagons=10), 20, 1),
        }
        rounds = [
            {run: whole_run(folder, *how) for run, how in runs.items()}
            | {"bare": Run(cpu_s(lambda: bare_loop(samples)), 0, 0, [])}
            for _ in range(ROUNDS)
        ]
        cpu, wall, mib = ({run: min(figures[run][at] for figures in rounds) for run in rounds[0]} for at in range(3))
        assert rounds[0]["wide"].alerts == rounds[0]["wide, one core"].alerts
        gain = (wall["wide, one core"] - wall["wide start, one core"]) / (wall["wide"] - wall["wide start"])
        short_s, long_s, silent_s = (cpu[run] - cpu["start"] for run in ("short", "long", "silent"))
        rows = {
            "the bare loop": f"{cpu['bare'] / SHORT_S:.2%} of a core",
            "the daemon, flat out, start-up aside": f"{long_s / LONG_S:.2%} of a core",
            "ratio (target 2.5)": f"{cpu['bare'] / SHORT_S / (long_s / LONG_S):.2f}x",
            "its own memory (RssAnon)": f"{mib['long']:.0f} MiB",
            "ten times as long": f"{long_s / short_s:.1f}x the time, {mib['long'] / mib['short']:.2f}x the memory",
            "at 160 channels": f"{(cpu['wide'] - cpu['wide start']) / short_s:.1f}x the time, {mib['wide']:.0f} MiB",
            "160 channels on two cores, against one": f"{gain:.2f}x",
            "on silence": f"{silent_s / long_s:.2f}x the time",
        }
        for what, figure in (rows | in_real_time(folder, tables(long, broker.url, speed=1), long_s / LONG_S)).items():
            print(f"{what:48}{figure}")


if __name__ == "__main__":
    main()
