"""Reads simulated devices through the real drivers."""

import contextlib
import threading
import time
from itertools import pairwise

import numpy as np

from drivers.core.feed import Feed
from drivers.core.source import load_driver

PERIOD = 1500
PATIENCE_S = 60


class Ramp:
    """Two channels within ±`full_scale`. The first tells each frame's number, modulo PERIOD."""

    def __init__(self, rate_hz, unit="V", full_scale=5.0):
        self.rate_hz, self.channels, self.full_scale = rate_hz, {"ramp": unit, "tone": unit}, full_scale
        self.overloaded = False
        self._taken = 0

    def at(self, numbers):
        numbers = np.asarray(numbers) % PERIOD
        return self.full_scale * np.column_stack([0.05 + numbers / 2000, -0.5 + 0.2 * np.sin(numbers * np.pi / 150)])

    def numbers(self, samples):
        return np.rint((samples[:, 0] / self.full_scale - 0.05) * 2000).astype(int)

    def take(self, frames):
        self._taken += frames
        values = self.at(np.arange(self._taken - frames, self._taken))
        if self.overloaded:
            values[:, 1] = -3 * self.full_scale
        return values


def make_source(table):
    driver = load_driver(table["driver"])
    return driver(driver.settings_type.model_validate(table))


class Listener:
    """Polls a feed in the test's own thread, and keeps what comes."""

    def __init__(self, table):
        self.source = make_source(table)
        self.feed = Feed("sensor", self.source, time.monotonic())
        self.blocks = []
        self._stop = threading.Event()

    @property
    def frames(self):
        return sum(block.frames for block in self.blocks)

    @property
    def lost(self):
        return sum(block.lost for block in self.blocks)

    @property
    def samples(self):
        return np.concatenate([block.samples for block in self.blocks])

    def until(self, condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline_s, f"gave up waiting; {self.feed.status}"
            if block := self.feed.poll(self._stop):
                self.blocks.append(block)

    def until_state(self, state):
        self.until(lambda: self.feed.status.state == state)
        return self.feed.status

    def more(self, seconds):
        """Read so much more signal."""
        self.until_state("up")
        wanted = self.frames + seconds * self.blocks[-1].rate_hz
        self.until(lambda: self.frames >= wanted)


@contextlib.contextmanager
def listening(table):
    listener = Listener(table)
    try:
        yield listener
    finally:
        listener.feed.close()


def feed_in_pieces(decoder, data, cuts):
    edges = [0, *sorted(cut % (len(data) + 1) for cut in cuts), len(data)]
    return [block for start, stop in pairwise(edges) for block in decoder.feed(data[start:stop])]


def joined(blocks):
    return np.concatenate([block.samples for block in blocks])
