import threading
from typing import Any

import numpy as np

from drivers.core.block import Block
from drivers.core.errors import SourceError
from drivers.core.feed import Feed
from drivers.core.settings import SourceSettings
from drivers.core.source import Source
from monitor.config.station import load_config
from monitor.daemon import acquisition as intake
from monitor.daemon.acquisition import Acquisition, Interruption, SourceQueue
from tests.support.bench import Bench
from tests.support.stations import cabinet, replay, stresses
from tests.support.waiting import wait_for


class Hanging(Source[Any]):
    """Gives one block, and then does not return until it is let go."""

    def open(self):
        self.let_go, self.blocks = threading.Event(), [Block(np.ones((5, 1)), 100.0)]

    def read(self):
        return self.blocks.pop() if self.blocks else self.let_go.wait() and None

    def close(self):
        pass


def test_a_driver_that_hangs_is_not_taken_for_delivering(monkeypatch):
    source = Hanging(SourceSettings(driver="hanging", channels={"a": {"input": 0, "unit": "g"}}))
    queues = Acquisition([lane := SourceQueue(Feed("daq", source, 0.0), auxiliary=False)])
    queues.start()
    assert wait_for(lambda: queues.take(1))[0].frames == 5
    monkeypatch.setattr(intake, "_HUNG_S", 0.0)
    assert queues.take(1) == [Interruption("daq", lane.feed.status)]
    assert lane.feed.status.state == "silent"
    source.let_go.set()
    queues.stop()


def test_a_port_that_is_back_before_analysis_looks_still_alerts(tmp_path):
    failures = [SourceError("it was pulled out")]

    def read():
        if failures:
            raise failures.pop()
        return Block(np.ones((5, 2)), 500.0) if len(source.queue.items) < 3 else None

    with Bench(tmp_path, cabinet()) as bench:
        source = bench.station.sources["logger"]
        source.feed.source.read = read
        queues = Acquisition([source.queue])
        queues.start()
        wait_for(lambda: source.feed.status.state == "up")
        queues.stop()
        bench.station.tick()
        assert [(alert["code"], alert["message"]) for alert in bench.listed] == [("unplugged", "it was pulled out")]


def test_files_replayed_flat_out_stay_in_step_with_the_speed_ahead(tmp_path):
    tables = stresses(tmp_path, 20) + replay("speed", "stress.wav", "km/h")
    (tmp_path / "railvib.toml").write_text(f'[station]\nid = "test"\n{tables}')
    sources = load_config(tmp_path / "railvib.toml").sources
    queues, taken = (
        Acquisition(
            SourceQueue(Feed(name, source, 0.0), auxiliary=name == "speed") for name, source in sources.items()
        ),
        [],
    )
    queues.start()
    wait_for(lambda: [taken.extend(queues.take(0)) for _ in range(50)] and len(taken) == 42)
    blocks = [(item.source, item.start_s) for item in taken if isinstance(item, Block)]
    assert blocks == [(name, second) for second in range(20) for name in ("speed", "stress")]
