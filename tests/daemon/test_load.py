"""Small blocks are analysed together, diagnoses are spread over time, and a slow computer diagnoses less."""

import numpy as np
import pytest

from drivers.core.block import Block
from monitor.daemon.acquisition import Acquisition
from monitor.daemon.load import Load
from tests.support.bearing import record
from tests.support.bench import Bench
from tests.support.stations import cabinet

RATE_HZ, COUNT = 8000, 8
SOURCE = f'[sources.bus]\ndriver = "text"\nport = "loop://"\nrate_hz = {RATE_HZ}\n' + "".join(
    f'channels.c{n} = {{ input = {n}, unit = "m/s2" }}\n' for n in range(COUNT)
)


def bearings(folder, every_s):
    keys = f"rpm = 577\ndiagnose_every_s = {every_s}\norders = {{ outer = 8.6, inner = 11.4, ball = 3.5, cage = 0.43 }}"
    assets = "".join(f'[assets.b{n}]\nkind = "bearing"\nchannel = "c{n}"\n{keys}\n' for n in range(COUNT))
    return Bench(folder, assets, source=SOURCE)


def seconds(count, **last):
    columns = [record(count, seed=n, rate_hz=RATE_HZ, **(last if n == COUNT - 1 else {}))[:, 0] for n in range(COUNT)]
    pieces = np.split(np.column_stack(columns), count)
    return [Block(piece, RATE_HZ, source="bus", start_s=second) for second, piece in enumerate(pieces)]


def diagnoses(bench):
    return np.array([each.supervisor.call(lambda asset: asset.diagnoses) for each in bench.station.assets.values()])


def test_small_blocks_are_handed_over_as_whole_seconds_and_a_gap_at_once(tmp_path):
    with bearings(tmp_path, 60) as bench:
        queue = bench.station.sources["bus"].queue
        acquisition, (whole,), clipped = Acquisition([queue]), seconds(1), np.ones((800, COUNT), bool)
        for first in range(0, RATE_HZ - 800, 800):
            assert not queue.put(whole.cut(first, first + 800))
        assert queue.put(Block(whole.samples[-800:], RATE_HZ, clipped=clipped, start_s=0.9))
        assert queue.put(Block(whole.samples[:8], RATE_HZ, gap=True, start_s=1.05))
        (second,), (after,) = acquisition.take(0), acquisition.take(0)
        assert np.array_equal(second.samples, whole.samples)
        assert (second.clipped.sum(), second.clipped[-800:].all(), after.gap, queue.bytes) == (
            800 * COUNT,
            True,
            True,
            0,
        )


def test_routine_diagnoses_are_spread_and_none_is_left_out(tmp_path):
    with bearings(tmp_path, 20) as bench:
        counts = []
        for block in seconds(60):
            bench.station.take(block)
            counts.append(diagnoses(bench))
        assert np.diff(counts[5:], axis=0).sum(axis=1).max() == COUNT / 4
        assert counts[-1].min() >= 3


def test_a_slow_computer_diagnoses_less_says_so_and_still_finds_a_defect(tmp_path):
    with bearings(tmp_path, 0) as bench:
        queue, blocks = bench.station.sources["bus"].queue, seconds(70, defect="outer")
        for block in blocks[:6]:
            queue.put(block)
        for block in blocks:
            bench.station.take(block)
        status = bench.station.snapshot()
        assert (status["overloaded"], "less often" in status["sources"]["bus"]["reason"]) == (True, True)
        assert diagnoses(bench).max() <= 5
        assert [(alert["asset"], alert["code"]) for alert in status["alerts"]] == [("b7", "outer_race")]
        queue.items.clear()
        bench.clock.elapsed_s += 601
        bench.station.take(blocks[0])
        assert not bench.station.snapshot()["overloaded"]


@pytest.mark.parametrize(("busy_s", "every_s", "is_overloaded"), [(0.4, 1, False), (2.0, 30, False), (0.8, 1, True)])
def test_analysis_that_takes_most_of_the_time_is_an_overload(busy_s, every_s, is_overloaded):
    load = Load(0.0)
    for began_s in range(0, 60, every_s):
        load.note(began_s, began_s + busy_s, 0.0)
    assert load.is_overloaded(60.0) == is_overloaded


def test_a_cabinets_shorter_window_is_handed_over_at_once(tmp_path):
    with Bench(tmp_path, cabinet()) as bench:
        queue = bench.station.sources["logger"].queue
        assert [queue.put(Block(np.zeros((125, 2)), 500)) for _ in range(4)] == [False, True, False, True]
