"""Runs a station of bearings on a made-up recording, in real time, and measures its CPU time."""

import logging
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from drivers.core.block import Samples
from monitor.config.station import load_config
from monitor.daemon.engine import Engine
from monitor.daemon.run import run_station

_SHAFT_HZ = 10
_OUTER_ORDER = 8.6
_ORDERS = f"{{ outer = {_OUTER_ORDER}, inner = 11.4, ball = 3.5, cage = 0.43 }}"
_DAMAGED_EVERY = 8
_FULL_SCALE_M_S2 = 100


class Trial(NamedTuple):
    core_share: float
    diagnosed: int  # the number of bearings that had a diagnosis


def run_trial(bearings: int, rate_hz: int, seconds: int) -> Trial:
    """The station has the default settings, a temporary state folder and no network. Its start-up is not counted."""
    started: list[tuple[Engine, float]] = []
    with tempfile.TemporaryDirectory(prefix="railvib-") as name:
        folder, random = Path(name), np.random.default_rng(0)
        with soundfile.SoundFile(folder / "boxes.wav", "w", rate_hz, bearings, "PCM_16") as file:
            for second in range(seconds):
                noise = random.standard_normal((rate_hz, bearings))
                file.write(_with_machine(noise, second + np.arange(rate_hz) / rate_hz, rate_hz) / _FULL_SCALE_M_S2)
        (folder / "railvib.toml").write_text(_config(bearings))
        logging.disable(logging.WARNING)  # the alerts of the made-up defects
        try:
            run_station(
                load_config(folder / "railvib.toml"),
                threading.Event(),
                until_end=True,
                on_ready=lambda engine, _: started.append((engine, time.process_time())),
            )
        finally:
            logging.disable(logging.NOTSET)
        ((engine, started_s),) = started
        cpu_s = time.process_time() - started_s
    diagnoses = (each.supervisor.call(lambda asset: asset.diagnoses) for each in engine.station.assets.values())
    return Trial(cpu_s / seconds, sum(map(bool, diagnoses)))


def _with_machine(noise: Samples, time_s: Samples, rate_hz: int) -> Samples:
    """Add the shaft's first harmonics, and to some channels the ringing of an outer race's impacts, in m/s²."""
    orders = np.arange(1, 6)
    noise += (np.sin(2 * np.pi * _SHAFT_HZ * time_s[:, None] * orders) / orders).sum(axis=1, keepdims=True)
    cycles = time_s % (1 / (_OUTER_ORDER * _SHAFT_HZ)) * rate_hz / 5
    noise[:, ::_DAMAGED_EVERY] += (10 * np.exp(-cycles / 3) * np.sin(2 * np.pi * cycles))[:, None]
    return noise


def _config(bearings: int) -> str:
    text = '[station]\nid = "trial"\n[sources.boxes]\ndriver = "replay"\npath = "boxes.wav"\nspeed = 1\n'
    for box in range(bearings):
        text += f'channels.box{box} = {{ input = {box}, unit = "m/s2", scale = {_FULL_SCALE_M_S2} }}\n'
    for box in range(bearings):
        text += f'[assets.box{box}]\nkind = "bearing"\nchannel = "box{box}"\n'
        text += f"rpm = {60 * _SHAFT_HZ}\norders = {_ORDERS}\n"
    return text
