"""The analysis loop. It alone touches the assets and writes the database; other threads ask it."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from monitor.daemon import actions as changes
from monitor.daemon.acquisition import Acquisition
from monitor.daemon.clock import Clock
from monitor.daemon.station import Station
from monitor.model.jsonable import Json, to_jsonable
from monitor.model.messages import READINGS
from monitor.publish.mqtt.messages import readings_message
from monitor.publish.mqtt.uplink import Uplink

T = TypeVar("T")

_TICK_S = 0.25
_SNAPSHOT_S = 1.0
_BACKUP_S = 3600.0
_FIRST_BACKUP_S = 2.0
_FIRST_READINGS_S = 2.0
_LEAST_RETRY_S = 1.0
_PATIENCE_S = 20.0
_STALE_S = 30.0


class Engine:
    """`status` is the latest snapshot. It and the methods that return JSON may be used from any thread."""

    def __init__(self, station: Station, clock: Clock) -> None:
        self.station = station
        self.reader = station.journal.reader
        self.intake = Acquisition(source.lane for source in station.sources.values())
        self.uplink = (
            Uplink(station.config.station.id, station.config.mqtt, self.reader) if station.config.mqtt else None
        )
        self._clock = clock
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        now_s = clock.monotonic()
        self._tick_s = self._snapshot_s = self._checkpoint_s = self._retry_s = now_s
        self._backup_every_s = _FIRST_BACKUP_S / 2
        self._backup_s = now_s + _FIRST_BACKUP_S
        self._readings_every_s = _FIRST_READINGS_S / 2
        self._readings_s = now_s + _FIRST_READINGS_S
        self._outline: object = None
        self._checkpoint(now_s)
        self._publish(now_s)

    def run(self, stop: threading.Event, until_end: bool, on_progress: Callable[[], None]) -> None:
        replays = [source for source in self.station.sources.values() if source.place]
        while not stop.is_set() and not (until_end and all(source.ended for source in replays)):
            self.step(_TICK_S)
            on_progress()

    def step(self, wait_s: float) -> None:
        station = self.station
        for item in self.intake.take(wait_s):
            station.take(item)
        now_s = self._clock.monotonic()
        if now_s >= self._tick_s:
            self._tick_s = now_s + _TICK_S
            self._tick(now_s)
        if now_s >= self._checkpoint_s or (station.journal.urgent and now_s >= self._retry_s):
            self._checkpoint(now_s)
        if now_s >= self._snapshot_s:
            self._publish(now_s)
        self._serve()

    def _tick(self, now_s: float) -> None:
        self.station.tick()
        self._settle()
        outline = [(source.state, source.lane.tried) for source in self.station.sources.values()]
        if outline != self._outline:
            self._outline = outline
            self._publish(now_s, in_full=True)
        if now_s >= self._backup_s:
            # Often at first, so that a backup never lacks more than half of this run.
            self._backup_every_s = min(2 * self._backup_every_s, _BACKUP_S)
            self._backup_s = now_s + self._backup_every_s
            self.station.journal.back_up()
        if (mqtt := self.station.config.mqtt) and now_s >= self._readings_s:
            # Often at first, so that whoever starts a station soon sees it work.
            self._readings_every_s = min(2 * self._readings_every_s, mqtt.interval_s)
            self._readings_s = max(self._readings_s + self._readings_every_s, now_s)
            self._send_readings(now_s)

    def _send_readings(self, now_s: float) -> None:
        snapshot = self.station.snapshot()
        self.station.journal.send(READINGS, readings_message(snapshot))
        self._checkpoint(now_s)
        self._publish(now_s, in_full=True)

    def _settle(self) -> None:
        if self.uplink:
            self.station.journal.batch.settled |= self.uplink.queue.take_results()

    def _checkpoint(self, now_s: float) -> None:
        every_s = self.station.config.station.checkpoint_s
        # Early by the longest wait for a block, so that `checkpoint_s` is a bound.
        self._checkpoint_s = now_s + max(every_s - 2 * _TICK_S, every_s / 2)
        self._retry_s = now_s if self.station.checkpoint() else now_s + _LEAST_RETRY_S
        self._snapshot_s = now_s

    def _publish(self, now_s: float, in_full: bool = False) -> None:
        self._snapshot_s = now_s + _SNAPSHOT_S
        snapshot = self.station.snapshot()
        self.status: Json = snapshot | {"uplink": self.uplink and self.uplink.status()}
        self._published_s = time.monotonic()
        if self.uplink:
            self.uplink.queue.update(snapshot, self.station.journal.counters.commit, in_full)

    def finish(self, flush_s: float) -> bool:
        """Analyse what has arrived, send what the broker takes in time, and store the rest; or return False."""
        station = self.station
        self.intake.stop()
        for source in station.sources.values():
            # A replay is not broken off: it will go on from this very sample.
            if not source.place:
                for item in source.lane.items.copy():
                    station.take(item)
                station.break_off(source, None)
        station.tick()
        if self.uplink:
            self._send_readings(self._clock.monotonic())
            self.uplink.stop(flush_s)
            self._settle()
        return station.close()

    def _serve(self) -> None:
        while not self._jobs.empty():
            job, future = self._jobs.get()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(job())
                except Exception as error:
                    future.set_exception(error)

    def _call(self, job: Callable[[], T]) -> T:
        """Raises TimeoutError if the loop does not get to it."""
        future: Future[T] = Future()
        self._jobs.put((job, future))
        self.intake.nudge()
        try:
            return future.result(_PATIENCE_S)
        finally:
            future.cancel()

    def _change(self, change: Callable[[], Json]) -> Json:
        def job() -> Json:
            result = change()
            self._publish(self._clock.monotonic(), in_full=True)
            return result

        return self._call(job)

    def current_status(self) -> Json:
        """The status, unless analysis hangs: its last figures must not pass for present ones."""
        if (age_s := time.monotonic() - self._published_s) > _STALE_S:
            raise TimeoutError(f"analysis has made no progress for {age_s:.0f} s")
        return self.status

    def change_alert(self, alert_id: int, action: str, arguments: Json) -> Json:
        return self._change(lambda: changes.change_alert(self.station, alert_id, action, arguments))

    def change_asset(self, name: str, action: str, arguments: Json) -> Json:
        return self._change(lambda: changes.change_asset(self.station, name, action, arguments))

    def charts(self, name: str) -> Json:
        def job() -> Json:
            return {
                "charts": to_jsonable(changes.find_asset(self.station, name).guarded.ask(lambda asset: asset.charts()))
            }

        return self._call(job)
