"""A thread for each source, and the bounded queues between them and analysis.

Assets evaluate whole windows, counted from the last gap. So a source's small blocks are handed over together, once they
complete a window. That delays no result, and saves most of their cost.
"""

import contextlib
import math
import threading
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace

from drivers.core.block import Block, joined
from drivers.core.feed import Feed, FeedStatus
from drivers.core.source import Playback

_MAX_BYTES = 32 << 20
_MAX_BLOCKS = 4096
_MAX_REPLAYED_BYTES = 4 << 20
_SLICE_S = 1.0
_LONGEST_WAIT_S = 1.2
_HUNG_S = 10.0
_STOP_TIMEOUT_S = 2.0


@dataclass(frozen=True)
class Interruption:
    """A source has stopped delivering. It is queued behind the blocks that came before."""

    source: str
    status: FeedStatus


class SourceQueue:
    """The bounded queue of one source.

    Attributes:
        auxiliary: the source gives only speeds or loads, and no asset's signal.
        dropped: frames dropped because the queue was full; `unreported` of them are not yet marked as a gap.
        window_s: the shortest window of its assets.
        ready: how many of the `items` can be handed over.
        outage: the latest outage that the engine has not seen. It may be over already.
    """

    def __init__(self, feed: Feed, auxiliary: bool) -> None:
        self.feed = feed
        self.auxiliary = auxiliary
        self.replayed = isinstance(feed.source, Playback)
        self.unpaced = isinstance(feed.source, Playback) and not feed.source.paced
        self.items: deque[Block | Interruption] = deque()
        self.bytes = self.dropped = self.unreported = self.ready = self._frames = 0
        self.ready_s, self.window_s = 0.0, 1.0
        self.tried = self.done = False
        self.outage: FeedStatus | None = None
        self.polled_s = time.monotonic()
        self.stop = threading.Event()

    @property
    def full(self) -> bool:
        return self.bytes >= (_MAX_REPLAYED_BYTES if self.replayed else _MAX_BYTES) or len(self.items) >= _MAX_BLOCKS

    @property
    def behind_s(self) -> float:
        """How much a live source has waiting. A queue that is half full counts as far behind."""
        with contextlib.suppress(IndexError):
            first, last = self.items[0], self.items[-1]
            if not self.replayed and isinstance(first, Block) and isinstance(last, Block):
                is_half_full = 2 * self.bytes > _MAX_BYTES or 2 * len(self.items) > _MAX_BLOCKS
                return math.inf if is_half_full else last.start_s - first.start_s
        return 0.0

    def put(self, item: Block | Interruption) -> bool:
        """Returns whether it can be handed over."""
        is_ready = True
        if isinstance(item, Block):
            self.bytes += item.samples.nbytes
            length = max(1, round(self.window_s * item.rate_hz))
            windows, self._frames = divmod((0 if item.gap else self._frames) + item.frames, length)
            is_ready = bool(windows or item.gap) or self.auxiliary or self.unpaced or self.bytes >= _MAX_REPLAYED_BYTES
        if self.ready == len(self.items):
            self.ready_s = time.monotonic() + _LONGEST_WAIT_S
        self.items.append(item)
        self.ready = len(self.items) if is_ready else self.ready
        return is_ready

    def take(self) -> Block | Interruption:
        """The next item, joined with the blocks that follow it without a gap, up to about a second."""
        first, self.ready = self.items.popleft(), self.ready - 1
        if isinstance(first, Interruption):
            return first
        blocks = [first]
        while self.ready > 0 and not self.unpaced and isinstance(block := self.items[0], Block):
            if block.gap or block.rate_hz != first.rate_hz or block.start_s - first.start_s > 1.2 * _SLICE_S:
                break
            blocks.append(block)
            self.items.popleft()
            self.ready -= 1
        self.bytes -= sum(block.samples.nbytes for block in blocks)
        return joined(blocks)

    def order_s(self) -> float:
        """The sort key that merges replays. A speed or a load comes before the signal of the same time."""
        head = self.items[0]
        return -1.0 if isinstance(head, Interruption) else head.start_s if self.auxiliary else head.end_s


class Acquisition:
    """Fills the queues. If one is full, a replay waits; a live source drops the block, which becomes a counted gap."""

    def __init__(self, queues: Iterable[SourceQueue]) -> None:
        self.queues = {queue.feed.name: queue for queue in queues}
        self._changed = threading.Condition()
        self._woken = False
        self._threads: dict[str, threading.Thread] = {}

    def start(self) -> None:
        for queue in list(self.queues.values()):
            self.add(queue)

    def add(self, queue: SourceQueue) -> None:
        name = queue.feed.name
        self.queues[name] = queue
        if not queue.done:
            thread = threading.Thread(target=self._acquire, args=(queue,), name=f"source {name}", daemon=True)
            self._threads[name] = thread
            thread.start()

    def remove(self, name: str) -> None:
        self._end([name])
        del self.queues[name]

    def stop(self) -> None:
        self._end(list(self.queues))

    def _end(self, names: list[str]) -> None:
        """End these threads. One whose driver hangs is not waited for beyond the timeout."""
        for name in names:
            self.queues[name].stop.set()
        self.wake()
        deadline_s = time.monotonic() + _STOP_TIMEOUT_S
        for name in self._threads.keys() & names:
            self._threads.pop(name).join(max(0.0, deadline_s - time.monotonic()))

    def wake(self) -> None:
        """End the wait in `take`."""
        with self._changed:
            self._woken = True
            self._changed.notify_all()

    def take(self, wait_s: float) -> list[Block | Interruption]:
        """The next item of each source. Unpaced replays are merged by time, so they give only their earliest item."""
        with self._changed:
            self._notice_hangs()
            self._changed.wait_for(lambda: self._woken or self._due(), wait_s)
            self._woken = False
            taken = []
            for queue in self._due():
                taken.append(queue.take())
                # A replay that waits is woken to read several blocks at once, since each change of thread is costly.
                if queue.replayed and 2 * queue.bytes < _MAX_REPLAYED_BYTES:
                    self._changed.notify_all()
            return taken

    def _notice_hangs(self) -> None:
        """Mark a source as silent if its driver blocks, for example inside a vendor's library."""
        for name, queue in self.queues.items():
            if not queue.replayed and queue.feed.status.state == "up" and time.monotonic() - queue.polled_s > _HUNG_S:
                queue.feed.status = FeedStatus("silent", "its driver has stopped answering; restart the station")
                self._put(queue, Interruption(name, queue.feed.status))

    def _due(self) -> list[SourceQueue]:
        queues = sorted(self.queues.values(), key=lambda queue: not queue.auxiliary)
        # One source may carry the speed for another, so none of them is left behind.
        is_time = any(queue.ready and not (queue.auxiliary or queue.unpaced) for queue in queues)
        for queue in queues:
            if is_time or queue.done or time.monotonic() >= queue.ready_s:
                queue.ready = len(queue.items)
        due = [queue for queue in queues if queue.ready and not queue.unpaced]
        merged = [queue for queue in queues if queue.unpaced and (queue.items or not queue.done)]
        if all(queue.items or queue.feed.status.state == "down" for queue in merged):
            due += sorted(
                (queue for queue in merged if queue.items), key=lambda queue: (queue.order_s(), queue.auxiliary)
            )[:1]
        return due

    def _acquire(self, queue: SourceQueue) -> None:
        feed, reported = queue.feed, FeedStatus()
        while not queue.stop.is_set() and feed.status.state != "ended":
            block = feed.poll(queue.stop)
            queue.tried, queue.polled_s = True, time.monotonic()
            if block is not None:
                reported = FeedStatus()
                self._put_replayed(queue, block) if queue.replayed else self._put_live(queue, block)
            elif feed.status.state not in ("up", reported.state):
                reported = queue.outage = feed.status
                with self._changed:
                    self._put(queue, Interruption(feed.name, reported))
        feed.close()
        with self._changed:
            queue.done = True
            self._changed.notify_all()

    def _put_live(self, queue: SourceQueue, block: Block) -> None:
        with self._changed:
            if queue.full:
                queue.dropped += block.frames
                queue.unreported += block.frames + block.lost
            else:
                self._put(
                    queue, replace(block, gap=True, lost=block.lost + queue.unreported) if queue.unreported else block
                )
                queue.unreported = 0

    def _put_replayed(self, queue: SourceQueue, block: Block) -> None:
        step = max(1, round(block.rate_hz * _SLICE_S))
        with self._changed:
            self._changed.wait_for(lambda: not queue.full or queue.stop.is_set())
            for start in range(0, block.frames, step):
                self._put(queue, block.cut(start, start + step))

    def _put(self, queue: SourceQueue, item: Block | Interruption) -> None:
        if queue.put(item):
            self._changed.notify_all()
