"""Sample time, on made-up arrivals."""

from itertools import pairwise

import numpy as np
import pytest

from drivers.core.block import Block
from drivers.core.timing import Timeline

BLOCK = Block(np.zeros((100, 1)), 1000.0)


def place(arrivals_s, pace="clocked", rate_is_known=True):
    timeline = Timeline(pace)
    return timeline, [timeline.place(BLOCK, arrived_s, rate_is_known) for arrived_s in arrivals_s]


def steady(seconds, speed=1.0):
    count = round(seconds * 10)
    return np.maximum.accumulate(
        np.arange(1, count + 1) / 10 / speed + np.random.default_rng(0).exponential(0.01, count)
    )


@pytest.mark.parametrize("ppm", [-5000, -100, 100, 5000])
def test_sample_time_follows_a_drifting_clock(ppm):
    arrivals_s = steady(1200, 1 + ppm * 1e-6)
    timeline, blocks = place(arrivals_s)
    assert blocks[-1].end_s == pytest.approx(1200 / (1 + ppm * 1e-6), abs=0.02)
    assert (timeline.measured_rate_hz / 1000 - 1) * 1e6 == pytest.approx(ppm, abs=20)
    assert not any(block.gap for block in blocks)
    assert max(abs(later.start_s - earlier.end_s) for earlier, later in pairwise(blocks)) < 0.002


def test_a_stall_that_is_caught_up_is_no_loss():
    arrivals_s = steady(30)
    arrivals_s[100:150] = arrivals_s[150]
    assert not any(block.gap for block in place(arrivals_s)[1])


@pytest.mark.parametrize(("pace", "lost"), [("clocked", 1000), ("bursty", 0)])
def test_falling_behind_for_good_is_loss_only_for_a_clocked_device(pace, lost):
    _, blocks = place(np.delete(steady(30), range(100, 110)), pace)
    assert sum(block.lost for block in blocks) == pytest.approx(lost, rel=0.03)
    assert blocks[-1].end_s == pytest.approx(30, abs=0.1)


@pytest.mark.parametrize(
    ("known", "rate_hz", "said"), [(True, 1000, "frequencies are wrong"), (False, 870, "measured rate is used")]
)
def test_a_wrong_rate_is_reported_and_replaced_only_if_it_was_not_confirmed(known, rate_hz, said):
    timeline, blocks = place(steady(30, 0.87), rate_is_known=known)
    assert blocks[-1].rate_hz == pytest.approx(rate_hz, abs=2)
    assert said in timeline.warning
    assert all(later.gap for earlier, later in pairwise(blocks) if later.rate_hz != earlier.rate_hz)


def test_an_unplug_is_counted_although_sample_time_has_run_ahead():
    timeline, _ = place(arrivals_s := steady(60, 1.5), "bursty")
    timeline.reopened()
    block = timeline.place(BLOCK, arrivals_s[-1] + 5.1)
    assert (block.gap, block.lost) == (True, 5000)


@pytest.mark.parametrize(("junk_ends_s", "lost"), [(2.0, 1), (4.0, 3700)])
def test_a_bad_line_after_a_pause_is_one_lost_sample_unless_time_passed_with_it(junk_ends_s, lost):
    timeline, _ = place([0.1, 2.0], "bursty")
    assert timeline.place(Block(BLOCK.samples, 1000.0, gap=True, lost=1), junk_ends_s).lost == lost
