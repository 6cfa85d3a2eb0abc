"""One source under watch: its counts, its own alerts, and a replay's place."""

from collections.abc import Iterator

import numpy as np

from drivers.core.block import Block
from drivers.core.feed import Feed, FeedStatus
from drivers.core.source import Playback
from monitor.daemon.acquisition import SourceQueue
from monitor.daemon.alerts import Owner
from monitor.daemon.asset_monitor import StationServices
from monitor.daemon.captures import Recorder
from monitor.daemon.conditions import DEGRADED, OVERRUN, SILENT, UNPLUGGED
from monitor.daemon.state import ReplayState
from monitor.model.findings import Condition, Finding, State
from monitor.model.jsonable import Json

_LEAD_IN_S = 15.0


class SourceMonitor:
    """`place` is None for a device."""

    def __init__(self, name: str, around: StationServices, origin_s: float) -> None:
        config = around.config
        self.name = name
        self.owner = Owner("source", name)
        self.recorder = Recorder()
        self.place: ReplayState | None = None
        self.feed = Feed(name, config.sources[name], origin_s)
        self.lane = SourceQueue(
            self.feed, auxiliary=all(config.signal_source(asset) != name for asset in config.assets)
        )
        self._around = around
        self._samples = self._lost = self._dropped = 0
        self._troubled_s = dict.fromkeys((UNPLUGGED, SILENT, OVERRUN, DEGRADED), around.clock.monotonic())

    def resume(self, stored: ReplayState | None) -> Iterator[Block]:
        """Make a replay go on where it stopped. Yields the seconds before that, for the filters to settle on."""
        source = self.feed.source
        if not isinstance(source, Playback):
            return
        self.place = ReplayState(fingerprint=source.fingerprint())
        if stored and stored.fingerprint == self.place.fingerprint:
            self.place = stored
        elif stored:
            message = f"source {self.name} has another recording than before, which is played from its start"
            self._around.journal.event(None, "recording", {"message": message}, kept=True)
        if self.place.ended:
            self.feed.status = FeedStatus("ended")
            self.lane.tried = self.lane.done = True
        elif self.place.position:
            yield from map(self.feed.scaled, source.resume(self.place.position, _LEAD_IN_S))

    def count(self, block: Block) -> None:
        """A frame counts once, however many of its channels are unreadable."""
        unreadable = int(np.isnan(block.samples).any(axis=1).sum()) if np.isnan(block.samples.min()) else 0
        self._samples += block.frames
        self._lost += block.lost + unreadable
        self.recorder.keep(block)
        if self.place and block.position is not None:
            self.place.position = block.position

    def tick(self) -> None:
        status, dropped = self.feed.status, self.lane.dropped
        if self.lane.outage:
            status, self.lane.outage = self.lane.outage, None
        behind = "analysis has fallen behind, so samples are being dropped" if dropped > self._dropped else None
        self._dropped = dropped
        if status.state == "starting":
            return
        delivering = status.state in ("up", "ended")
        self._hold(UNPLUGGED, status.reason if status.state == "down" else None, delivering)
        self._hold(SILENT, status.reason if status.state == "silent" else None, delivering)
        self._hold(OVERRUN, behind, delivering)
        self._hold(DEGRADED, status.warning, delivering)

    def _hold(self, condition: Condition, trouble: str | None, delivering: bool) -> None:
        now_s, alerts = self._around.clock.monotonic(), self._around.alerts
        if trouble or not delivering:
            self._troubled_s[condition] = now_s
        if trouble:
            alerts.hold(self.owner, Finding(condition, State.WARNING, trouble), State.WARNING)
        elif now_s - self._troubled_s[condition] > condition.off_delay_s:
            alerts.hold(self.owner, Finding(condition, State.OK), State.OK)

    @property
    def ended(self) -> bool:
        return self.place is not None and self.place.ended

    @property
    def state(self) -> str:
        """A replay has ended only when its last block has been analysed."""
        state = self.feed.status.state
        return "up" if state == "ended" and not self.ended else state

    def view(self) -> Json:
        status = self.feed.status
        measured_hz = status.measured_rate_hz and round(status.measured_rate_hz, 1)
        return {
            "driver": self.feed.source.settings.driver,
            "state": self.state,
            "reason": status.reason or status.warning,
            "rate_hz": status.rate_hz,
            "measured_rate_hz": measured_hz,
            "samples": self._samples,
            "samples_lost": self._lost,
            "samples_dropped": self._dropped,
        }
