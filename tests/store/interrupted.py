"""Feeds a station block by block, for the `interrupted` fixture and for the tests that resume it."""

import threading

from drivers.core.block import Block
from simulators.scenario import scenarios

RATES_HZ = {"box": 8000, "worn": 25_600, "gears": 8000, "sill": 200}


def simulated(scenario, source, seconds, seed=0):
    return scenarios()[scenario](RATES_HZ[source], seed).take(RATES_HZ[source] * seconds)


def feed(station, source, samples, start_s=0):
    """Give the station these samples a second at a time, as if they came from this source."""
    rate_hz = RATES_HZ[source]
    for second in range(len(samples) // rate_hz):
        piece = samples[second * rate_hz : (second + 1) * rate_hz]
        station.take(Block(piece, rate_hz, source=source, start_s=start_s + second))


def replay(station, source, until_s):
    """Play a `replay` source from its stored position up to this time in its recording."""
    reader = station.sources[source].feed
    while reader.status.state != "ended":
        if (block := reader.poll(threading.Event())) and block.start_s < until_s:
            station.take(block.cut(0, min(block.frames, round((until_s - block.start_s) * block.rate_hz))))
    reader.close()
