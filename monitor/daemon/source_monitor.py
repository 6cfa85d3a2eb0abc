"""One source's sample counts, alerts and replay position."""

from collections.abc import Iterator

import numpy as np

from drivers.core.block import Block
from drivers.core.feed import Feed, FeedStatus
from drivers.core.source import Playback
from monitor.daemon import load
from monitor.daemon.acquisition import SourceQueue
from monitor.daemon.alerts import Owner
from monitor.daemon.asset_monitor import StationServices
from monitor.daemon.captures import WaveformBuffer
from monitor.daemon.conditions import DEGRADED, OVERRUN, SILENT, UNPLUGGED
from monitor.daemon.state import ReplayState
from monitor.model.findings import Condition, Finding, State
from monitor.model.status import SourceStatus

LEAD_IN_S = 15.0


class SourceMonitor:
    """Connects one source to the station. `replay` is None for a device."""

    def __init__(self, name: str, services: StationServices, origin_s: float) -> None:
        config = services.config
        self.name = name
        self.owner = Owner("source", name)
        self.waveforms = WaveformBuffer()
        self.replay: ReplayState | None = None
        self.feed = Feed(name, config.sources[name], origin_s)
        self.queue = SourceQueue(self.feed, config.is_auxiliary(name))
        self._services = services
        self._samples = self._lost = self._dropped = 0
        self._last_fault_s = dict.fromkeys((UNPLUGGED, SILENT, OVERRUN, DEGRADED), services.clock.monotonic())

    def resume(self, stored: ReplayState | None) -> Iterator[Block]:
        """Resume a replay at its stored position. Yields the seconds before that, to settle the filters."""
        source = self.feed.source
        if not isinstance(source, Playback):
            return
        self.replay = ReplayState(fingerprint=source.fingerprint())
        if stored and stored.fingerprint == self.replay.fingerprint:
            self.replay = stored
        elif stored:
            message = f"source {self.name} has another recording than before, which is played from its start"
            self._services.journal.event(None, "recording", {"message": message}, kept=True)
        if self.replay.ended:
            self.feed.status = FeedStatus("ended")
            self.queue.tried = self.queue.done = True
        elif self.replay.position:
            yield from map(self.feed.scaled, source.resume(self.replay.position, LEAD_IN_S))

    def count(self, block: Block) -> None:
        """Count the frames. A frame with several unreadable channels is one lost frame."""
        unreadable = int(np.isnan(block.samples).any(axis=1).sum()) if np.isnan(block.samples.min()) else 0
        self._samples += block.frames
        self._lost += block.lost + unreadable
        self.waveforms.keep(block)
        if self.replay and block.position is not None:
            self.replay.position = block.position

    def tick(self) -> None:
        status, dropped = self.feed.status, self.queue.dropped
        if self.queue.outage:
            status, self.queue.outage = self.queue.outage, None
        behind = "analysis has fallen behind, so samples are being dropped" if dropped > self._dropped else None
        self._dropped = dropped
        if status.state == "starting":
            return
        delivering = status.state in ("up", "ended")
        self._hold(UNPLUGGED, status.reason if status.state == "down" else None, delivering)
        self._hold(SILENT, status.reason if status.state == "silent" else None, delivering)
        self._hold(OVERRUN, behind, delivering)
        self._hold(DEGRADED, status.warning, delivering)

    def _hold(self, condition: Condition, fault: str | None, delivering: bool) -> None:
        now_s, alerts = self._services.clock.monotonic(), self._services.alerts
        if fault or not delivering:
            self._last_fault_s[condition] = now_s
        if fault:
            alerts.hold(self.owner, Finding(condition, State.WARNING, fault), State.WARNING)
        elif now_s - self._last_fault_s[condition] > condition.off_delay_s:
            alerts.hold(self.owner, Finding(condition, State.OK), State.OK)

    @property
    def is_real_time(self) -> bool:
        """False for a recording that is played faster."""
        return not self.queue.replayed or 0 < getattr(self.feed.source.settings, "speed", 0) <= 1

    @property
    def ended(self) -> bool:
        return self.replay is not None and self.replay.ended

    @property
    def state(self) -> str:
        """A replay has ended only when its last block has been analysed."""
        state = self.feed.status.state
        return "up" if state == "ended" and not self.ended else state

    def status(self) -> SourceStatus:
        status = self.feed.status
        measured_hz = status.measured_rate_hz and round(status.measured_rate_hz, 1)
        return {
            "driver": self.feed.source.settings.driver,
            "state": self.state,
            "reason": status.reason
            or status.warning
            or (load.REASON if self._services.context.is_overloaded else None),
            "rate_hz": status.rate_hz,
            "measured_rate_hz": measured_hz,
            "samples": self._samples,
            "samples_lost": self._lost,
            "samples_dropped": self._dropped,
        }
