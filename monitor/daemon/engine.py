"""The analysis loop. Only its thread touches the assets and writes the database.

source threads ──► queues ──► Engine.step ──► Station ──► Journal ──► SQLite ──► uplink thread
web threads ────► requests ──►     │
web threads ◄──── snapshot ◄───────┘
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

from drivers.core.errors import InputError
from monitor.analysis.waveform_spectra import waveform_spectra
from monitor.daemon import actions
from monitor.daemon.acquisition import Acquisition
from monitor.daemon.clock import Clock
from monitor.daemon.commands import CommandReceiver
from monitor.daemon.source_monitor import SourceMonitor
from monitor.daemon.station import AssetStatuses, Station
from monitor.model.jsonable import Json, to_jsonable
from monitor.model.messages import READINGS
from monitor.model.status import StationSnapshot
from monitor.model.waveform import Waveform
from monitor.publish.mqtt.messages import readings_message
from monitor.publish.mqtt.uplink import Uplink

log = logging.getLogger(__name__)

T = TypeVar("T")

_TICK_S = 0.5
_SNAPSHOT_S, _UNWATCHED_SNAPSHOT_S, _SNAPSHOT_WAIT_S = 1.0, 10.0, 0.5
_BACKUP_S = 3600.0
_FIRST_BACKUP_S, _BACKUP_RETRY_S = 2.0, 5.0
_SERVE_S = 0.05
_FIRST_READINGS_S = 2.0
_RETRY_S = 1.0
_COMMIT_PAUSE = 8.0  # times the duration of the last commit
_REQUEST_TIMEOUT_S = 20.0
_STALE_S = 30.0


class Engine:
    """Schedules the station's work. Other threads may use `status`, and the methods after it."""

    def __init__(self, station: Station, clock: Clock) -> None:
        self.station = station
        self.reader = station.journal.reader
        self.acquisition = Acquisition(source.queue for source in station.sources.values())
        self.uplink = (
            Uplink(station.config.station.id, station.config.mqtt, self.reader) if station.config.mqtt else None
        )
        self._clock = clock
        self._commands = CommandReceiver(station)
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
        now_s = clock.monotonic()
        self._tick_s = self._snapshot_s = self._checkpoint_s = self._retry_s = self._asked_s = now_s
        self._backup_every_s = _FIRST_BACKUP_S / 2
        self._backup_s = now_s + _FIRST_BACKUP_S
        self._readings_every_s = _FIRST_READINGS_S / 2
        self._readings_s = now_s + _FIRST_READINGS_S
        self._source_states: object = None
        self._asset_states: object = None
        self._thread, self._published, self._is_asked = threading.current_thread(), threading.Condition(), False
        self._checkpoint(now_s)

    def run(
        self, stop: threading.Event, until_end: bool, on_progress: Callable[[], None], reload: threading.Event | None
    ) -> None:
        while not stop.is_set() and not (until_end and all(s.ended for s in self.station.sources.values() if s.replay)):
            self.step(_TICK_S)
            if reload and reload.is_set():
                reload.clear()
                try:
                    self._reload()
                except InputError as error:
                    log.error("the old config stays: %s", error)
            on_progress()

    def _reload(self) -> Json:
        """The threads of unchanged sources go on filling their queues meanwhile."""
        station = self.station
        config = station.config_file.load()
        if config.document == station.config.document:
            return {"message": "The config is unchanged.", "changed": False, "stored": True}
        if not station.checkpoint():
            raise InputError(f"nothing was applied, since the state cannot be stored: {station.journal.write_error}")
        for source in station.sources_changed_by(config):
            self.acquisition.remove(source.name)
            self._drain(source)
        for source in station.reload(config):
            self.acquisition.add(source.queue)
        log.info("the edited config is applied")
        return {"message": "The edited config is applied.", "changed": True, "stored": station.checkpoint()}

    def _drain(self, source: SourceMonitor) -> None:
        """Analyse what a stopped device has queued. A replay is not interrupted: it resumes at the same sample."""
        if not source.replay:
            for item in source.queue.items.copy():
                self.station.take(item)
            self.station.interrupt(source, None)

    def step(self, wait_s: float) -> None:
        station = self.station
        if station.journal.urgent:
            wait_s = min(wait_s, max(0.0, self._retry_s - self._clock.monotonic()))
        for item in self.acquisition.take(wait_s):
            station.take(item)
        now_s = self._clock.monotonic()
        if now_s >= self._tick_s:
            self._tick_s = now_s + _TICK_S
            self._tick(now_s)
        if now_s >= self._checkpoint_s or (station.journal.urgent and now_s >= self._retry_s):
            self._checkpoint(now_s)
        if now_s >= self._snapshot_s + _UNWATCHED_SNAPSHOT_S or self._is_asked:
            self._publish(now_s)
        self._serve()

    def _tick(self, now_s: float) -> None:
        self.station.tick()
        self._collect_uplink_results()
        self.station.journal.urgent |= self.station.journal.notifications.has_changed
        if self.uplink and (received := self.uplink.take_commands()):
            for gateway, payload in received:
                self._commands.take(gateway, payload)
            self._checkpoint(now_s)
            self.uplink.queue.repeat_office()
        source_states = [(source.state, source.queue.tried) for source in self.station.sources.values()]
        if source_states != self._source_states:
            self._source_states = source_states
            self._publish(now_s, in_full=True)
        if self._asset_states != [monitor.state() for monitor in self.station.assets.values()]:
            self._publish(now_s)
        if self.station.journal.backup_has_failed:
            self._backup_s = min(self._backup_s, now_s + _BACKUP_RETRY_S)
        if now_s >= self._backup_s:
            # The interval doubles up to its maximum, so a backup never lacks more than half of this run.
            self._backup_every_s = min(2 * self._backup_every_s, _BACKUP_S)
            self._backup_s = now_s + self._backup_every_s
            self.station.journal.back_up()
        if (mqtt := self.station.config.mqtt) and now_s >= self._readings_s:
            # The interval doubles up to `interval_s`, so a new station is soon seen at the broker.
            self._readings_every_s = min(2 * self._readings_every_s, mqtt.interval_s)
            self._readings_s = max(self._readings_s + self._readings_every_s, now_s)
            self._send_readings(now_s)

    def _send_readings(self, now_s: float) -> None:
        assets = self.station.asset_statuses()
        self.station.journal.send(READINGS, readings_message(self.station.snapshot(assets)))
        self._checkpoint(now_s, assets, in_full=True)

    def _collect_uplink_results(self) -> None:
        if self.uplink:
            self.station.journal.batch.settled |= self.uplink.queue.take_results()

    def _checkpoint(self, now_s: float, assets: AssetStatuses | None = None, in_full: bool = False) -> None:
        began_s, assets = time.monotonic(), assets or self.station.asset_statuses()
        every_s = self.station.config.station.checkpoint_s
        # Due earlier by the longest wait for a block, so that `checkpoint_s` is an upper bound.
        self._checkpoint_s = now_s + max(every_s - 2 * _TICK_S, every_s / 2)
        is_stored = self.station.checkpoint(assets)
        self._publish(now_s, in_full, assets)
        # A burst of alerts shares a few commits, so that it cannot take most of the time from analysis.
        pause_s = min(_RETRY_S, _COMMIT_PAUSE * (time.monotonic() - began_s))
        self._retry_s = now_s + (pause_s if is_stored else _RETRY_S)

    def _publish(self, now_s: float, in_full: bool = False, assets: AssetStatuses | None = None) -> None:
        self._snapshot_s, self._is_asked = now_s, False
        self._asset_states = [monitor.state() for monitor in self.station.assets.values()]
        self._status = self.station.snapshot(assets, self.uplink.status() if self.uplink else None)
        with self._published:
            self._published_s = time.monotonic()
            self._published.notify_all()
        if self.uplink:
            journal = self.station.journal
            self.uplink.queue.update(self._status, journal.counters.commit, in_full, journal.unstored)
            self.uplink.queue.update_office(self._commands.office_message())

    def finish(self, flush_s: float) -> bool:
        """Analyse the queued blocks, flush the uplink for `flush_s` and commit. Returns whether all is stored."""
        station = self.station
        self.acquisition.stop()
        for source in station.sources.values():
            self._drain(source)
        station.tick()
        if self.uplink:
            self._send_readings(self._clock.monotonic())
            self.uplink.stop(flush_s)
            self._collect_uplink_results()
        if station.config.notify:
            station.checkpoint()
            station.journal.notifications.stop()
        return station.close()

    def _serve(self) -> None:
        """Requests get a limited time in each step, so that busy clients cannot delay the analysis."""
        until_s = time.monotonic() + _SERVE_S
        while not self._jobs.empty():
            if time.monotonic() > until_s:
                self.acquisition.wake()
                return
            job, future = self._jobs.get()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(job())
                except Exception as error:
                    future.set_exception(error)

    def _call(self, job: Callable[[], T]) -> T:
        """Run a job in the analysis thread. Raises TimeoutError if that thread does not get to it."""
        future: Future[T] = Future()
        self._jobs.put((job, future))
        self.acquisition.wake()
        try:
            return future.result(_REQUEST_TIMEOUT_S)
        finally:
            future.cancel()

    def _change(self, change: Callable[[], Json]) -> Json:
        def job() -> Json:
            is_done = False
            try:
                result, is_done = change(), True
            finally:  # a refusal may show in the status too, as that of an edited config does
                self._publish(self._clock.monotonic(), in_full=is_done)
            return result

        return self._call(job)

    @property
    def status(self) -> StationSnapshot:
        """A snapshot is costly, so it is renewed on demand. If analysis is busy, this is the one before."""
        if time.monotonic() - self._published_s > _SNAPSHOT_S and not self._is_asked:
            self._asked_s, self._is_asked = time.monotonic(), True
            self.acquisition.wake()
        if self._is_asked and threading.current_thread() is not self._thread:
            with self._published:
                left_s = self._asked_s + _SNAPSHOT_WAIT_S - time.monotonic()
                self._published.wait_for(lambda: time.monotonic() - self._published_s <= _SNAPSHOT_S, max(0.0, left_s))
        return self._status

    def current_status(self) -> StationSnapshot:
        """Raises TimeoutError if analysis hangs, so that old values are not shown as current."""
        status = self.status
        if (age_s := time.monotonic() - self._published_s) > _STALE_S:
            raise TimeoutError(f"analysis has made no progress for {age_s:.0f} s")
        return status

    def change_alert(self, alert_id: int, action: str, arguments: Json) -> Json:
        return self._change(lambda: actions.change_alert(self.station, alert_id, action, arguments))

    def change_asset(self, name: str, action: str, arguments: Json) -> Json:
        return self._change(lambda: actions.change_asset(self.station, name, action, arguments))

    def reload(self) -> Json:
        return self._change(self._reload)

    def charts(self, name: str) -> Json:
        """The analysis thread only hands over what they need."""
        monitor = actions.find_asset(self.station, name)
        draw = self._call(lambda: monitor.supervisor.request(lambda asset: asset.prepare_charts()))
        return {"charts": to_jsonable(draw()), "diagnosed_at": monitor.diagnosed_at}

    def latest_waveform(self, name: str) -> Waveform:
        return self._call(actions.find_asset(self.station, name).waveforms.latest)()

    def spectra(self, waveform: Waveform, channel: int, with_peers: bool) -> Json:
        return waveform_spectra(waveform, channel, with_peers)
