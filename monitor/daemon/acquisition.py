"""A thread for each source, and the bounded queues between them and analysis."""

import threading
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace

from drivers.core.block import Block
from drivers.core.feed import Feed, FeedStatus
from drivers.core.source import Playback

_MOST_BYTES = 32 << 20
_MOST_BLOCKS = 4096
_MOST_REPLAYED_BYTES = 4 << 20
_SLICE_S = 1.0
_HUNG_S = 10.0


@dataclass(frozen=True)
class Break:
    """A source has stopped delivering. It takes its turn behind the blocks that came before."""

    source: str
    status: FeedStatus


class SourceQueue:
    """One source's queue.

    Attributes:
        dropped: the frames that found it full.
        outage: the latest that has not been looked at, since it may be over by then.
    """

    def __init__(self, feed: Feed, auxiliary: bool) -> None:
        self.feed = feed
        self.auxiliary = auxiliary
        self.replayed = isinstance(feed.source, Playback)
        self.unpaced = isinstance(feed.source, Playback) and not feed.source.paced
        self.items: deque[Block | Break] = deque()
        self.bytes = self.dropped = self.untold = 0
        self.tried = self.done = False
        self.outage: FeedStatus | None = None
        self.polled_s = time.monotonic()

    @property
    def full(self) -> bool:
        return self.bytes >= (_MOST_REPLAYED_BYTES if self.replayed else _MOST_BYTES) or len(self.items) >= _MOST_BLOCKS

    def turn_s(self) -> float:
        """A speed or a load goes ahead of the signals that it belongs to."""
        head = self.items[0]
        return -1.0 if isinstance(head, Break) else head.start_s if self.auxiliary else head.end_s


class Acquisition:
    """A live source never waits: what finds no room is dropped, and becomes a counted gap. A replay waits."""

    def __init__(self, lanes: Iterable[SourceQueue]) -> None:
        self.lanes = {lane.feed.name: lane for lane in lanes}
        self._changed = threading.Condition()
        self._stop = threading.Event()
        self._nudged = False
        self._threads: list[threading.Thread] = []

    def start(self) -> None:
        for name, lane in self.lanes.items():
            if not lane.done:
                thread = threading.Thread(target=self._acquire, args=(lane,), name=f"source {name}", daemon=True)
                self._threads.append(thread)
                thread.start()

    def stop(self, patience_s: float = 2.0) -> None:
        """A driver that hangs is left behind."""
        self._stop.set()
        self.nudge()
        deadline_s = time.monotonic() + patience_s
        for thread in self._threads:
            thread.join(max(0.0, deadline_s - time.monotonic()))

    def nudge(self) -> None:
        """End the wait in `take`."""
        with self._changed:
            self._nudged = True
            self._changed.notify_all()

    def take(self, wait_s: float) -> list[Block | Break]:
        """The next item of each source that has one; of those replayed flat out, only the earliest."""
        with self._changed:
            self._notice_hangs()
            self._changed.wait_for(lambda: self._nudged or self._due(), wait_s)
            self._nudged = False
            taken = []
            for lane in self._due():
                taken.append(item := lane.items.popleft())
                lane.bytes -= item.samples.nbytes if isinstance(item, Block) else 0
                if lane.replayed:
                    self._changed.notify_all()
            return taken

    def _notice_hangs(self) -> None:
        """A driver that is stuck in a vendor's library cannot say that it has fallen silent."""
        for name, lane in self.lanes.items():
            if not lane.replayed and lane.feed.status.state == "up" and time.monotonic() - lane.polled_s > _HUNG_S:
                lane.feed.status = FeedStatus("silent", "its driver has stopped answering; restart the station")
                self._put(lane, Break(name, lane.feed.status))

    def _due(self) -> list[SourceQueue]:
        lanes = sorted(self.lanes.values(), key=lambda lane: not lane.auxiliary)
        due = [lane for lane in lanes if lane.items and not lane.unpaced]
        merged = [lane for lane in lanes if lane.unpaced and (lane.items or not lane.done)]
        if all(lane.items or lane.feed.status.state == "down" for lane in merged):
            due += sorted((lane for lane in merged if lane.items), key=lambda lane: (lane.turn_s(), lane.auxiliary))[:1]
        return due

    def _acquire(self, lane: SourceQueue) -> None:
        feed, told = lane.feed, FeedStatus()
        while not self._stop.is_set() and feed.status.state != "ended":
            block = feed.poll(self._stop)
            lane.tried, lane.polled_s = True, time.monotonic()
            if block is not None:
                told = FeedStatus()
                self._put_replayed(lane, block) if lane.replayed else self._put_live(lane, block)
            elif feed.status.state not in ("up", told.state):
                told = lane.outage = feed.status
                with self._changed:
                    self._put(lane, Break(feed.name, told))
        feed.close()
        with self._changed:
            lane.done = True
            self._changed.notify_all()

    def _put_live(self, lane: SourceQueue, block: Block) -> None:
        with self._changed:
            if lane.full:
                lane.dropped += block.frames
                lane.untold += block.frames + block.lost
            else:
                self._put(lane, replace(block, gap=True, lost=block.lost + lane.untold) if lane.untold else block)
                lane.untold = 0

    def _put_replayed(self, lane: SourceQueue, block: Block) -> None:
        step = max(1, round(block.rate_hz * _SLICE_S))
        with self._changed:
            self._changed.wait_for(lambda: not lane.full or self._stop.is_set())
            for start in range(0, block.frames, step):
                self._put(lane, block.cut(start, start + step))

    def _put(self, lane: SourceQueue, item: Block | Break) -> None:
        lane.items.append(item)
        lane.bytes += item.samples.nbytes if isinstance(item, Block) else 0
        self._changed.notify_all()
