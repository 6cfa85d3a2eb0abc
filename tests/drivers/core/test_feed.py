"""A source that is gone, silent or broken for long, on a clock that the test moves."""

import logging
import threading
from itertools import pairwise

import numpy as np
import pytest

from drivers.core import feed as feed_module
from drivers.core.block import Block
from drivers.core.errors import OverrunError, SourceError
from drivers.core.feed import Feed
from drivers.core.settings import SourceSettings
from drivers.core.source import Source
from tests.support.feeds import make_source


class Clock:
    """Stands in for both the time module and the event that a feed waits on."""

    now_s = 0.0

    def monotonic(self):
        return self.now_s

    def wait(self, seconds):
        self.now_s += seconds


class Scripted(Source):
    def __init__(self, clock, read, **channel):
        super().__init__(SourceSettings(driver="scripted", channels={"a": {"input": 0, "unit": "V"} | channel}))
        self.clock, self._read, self.opened_s = clock, read, []

    def open(self):
        self.opened_s.append(self.clock.now_s)

    def read(self):
        self.clock.now_s += 0.1
        outcome = self._read(self.clock.now_s)
        if isinstance(outcome, Exception):
            raise outcome
        return None if outcome is None else Block(np.array(outcome, float).reshape(-1, 1), 10.0)

    def close(self):
        pass


@pytest.fixture
def run(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(feed_module, "time", clock)

    def run(seconds, read, **channel):
        feed, blocks = Feed("s", Scripted(clock, read, **channel), 0.0), []
        while clock.now_s < seconds:
            blocks.append(feed.poll(clock))
        return feed, [block for block in blocks if block]

    return run


@pytest.mark.parametrize(
    ("outcome", "state"),
    [(SourceError("gone"), "down"), (OverrunError("full"), "down"), (KeyError("bug"), "down"), (None, "silent")],
)
def test_an_hour_of_trouble_is_met_with_few_jittered_attempts(run, outcome, state):
    feed, _ = run(3600, lambda now_s: outcome)
    waits_s = np.diff(feed.source.opened_s)[10:]
    assert (feed.status.state, feed.status.rate_hz) == (state, None)
    assert 4 <= waits_s.min() < waits_s.max() - 1 < 14


def test_a_loose_plug_does_not_fill_the_log(run, caplog):
    with caplog.at_level(logging.INFO):
        _, blocks = run(600, lambda now_s: [1] if now_s % 10 < 7 else SourceError(f"gone at {now_s}"))
    assert len(caplog.records) == 20
    assert sum(block.frames + block.lost for block in blocks) == pytest.approx(blocks[-1].end_s * 10, rel=0.02)
    assert all(later.start_s > earlier.start_s for earlier, later in pairwise(blocks))


def test_offset_scale_and_range(run):
    _, (block,) = run(0.05, lambda now_s: [1, 3, 6, 7, np.inf], offset=1, scale=2, range=(-10, 10))
    np.testing.assert_array_equal(block.samples[:, 0], [0, 4, 10, np.nan, np.nan])
    assert block.clipped[:, 0].tolist() == [False, False, True, False, False]


def test_a_slow_source_is_not_silent_before_its_first_sample_is_due():
    channels = {"a": {"input": 0, "unit": "g"}}
    table = {"driver": "text", "port": "loop://", "rate_hz": 0.01, "silence_s": 0.01, "channels": channels}
    feed = Feed("slow", make_source(table), 0.0)
    for _ in range(3):
        feed.poll(threading.Event())
    feed.close()
    assert feed.status.state == "starting"
