"""Builds a gateway from its parts, and runs it until it is stopped."""

import contextlib
import gc
import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator

from monitor.assets.kinds import kind_names
from monitor.config.fleet import FleetConfig
from monitor.daemon.notify import Notifier
from monitor.fleet import events, places, series, trends
from monitor.fleet.command_sender import CommandSender
from monitor.fleet.history import HistoryWriter
from monitor.fleet.metrics import gateway_samples, station_samples
from monitor.fleet.overview import FleetOverview
from monitor.fleet.registry import StationRegistry
from monitor.fleet.score import score
from monitor.fleet.session import Session
from monitor.fleet.spool import Spooler
from monitor.fleet.station import FleetStation
from monitor.fleet.store import FleetStore
from monitor.fleet.wagon import wagon_view
from monitor.fleet.web import fleet_routes
from monitor.model.jsonable import Json
from monitor.publish import prometheus
from monitor.publish.mqtt.messages import topic
from monitor.publish.notifications.queue import NotificationQueue
from monitor.publish.queries import NotFoundError
from monitor.publish.web.server import WebServer
from monitor.store.folder import StateFolder

log = logging.getLogger(__name__)

_VIEW_TOPICS = [topic("+", subtopic) for subtopic in ("status", "assets/+", "alerts", "readings", "office", "events")]
_OVERLAP_S = 5.0
_MIN_CACHE_S = 0.5
_MAX_OVERVIEW_LOAD = 0.1
_FIRST_TRY_S, _FLUSH_AT_STOP_S, _FLUSH_AT_LEAVE_S = 5.0, 3.0, 600.0


class Gateway:
    """Has up to two MQTT sessions: `view` gets every message, and `share` its part of a group's readings."""

    def __init__(self, config: FleetConfig, store: FleetStore) -> None:
        fleet, quota_bytes = config.fleet, config.fleet.spool_mb * 1e6
        self._config, self._store = config, store
        spooler = Spooler(store, quota_bytes) if fleet.history_url else None
        self.notifications = NotificationQueue(config.notify, store.setting("notifications") or {})
        notifying = self.notifications if config.notify else None
        self._registry = StationRegistry(store, spooler, self._group_writes, notifying)
        self.commands = self._registry.commands
        self.sender = CommandSender(self.commands, config.mqtt)
        self._view = Session("view", _VIEW_TOPICS if fleet.view else [], self._registry, config.mqtt, store)
        shared = [f"$share/{fleet.group}/{topic('+', 'readings')}"] if fleet.group else []
        self._share = Session("share", shared, Spooler(store, quota_bytes), config.mqtt, store)
        self.sessions = [session for session in (self._view, self._share) if session.needed]
        self.writer = HistoryWriter(fleet.history_url, store) if fleet.history_url else None
        self._overview_lock = threading.Lock()
        self._overview: FleetOverview | None = None
        self._overview_until_s, self._shown = 0.0, self.commands.pending
        # Import the kinds now: that takes seconds, and would stall a session.
        for kind in kind_names():
            prometheus.quantities(kind)

    def _group_writes(self) -> bool:
        """Whether the view can leave the writing of readings to the group's shared subscription.

        A restarted Mosquitto forgets shared subscriptions but keeps the view's. So after a reconnect the view writes
        all readings, until it has drained those that arrived while the group was not subscribed.
        """
        view, share = self._view, self._share
        if not self._config.fleet.group or share.reason:
            return False
        settled_s = max(view.subscribed_s, share.subscribed_s) + _OVERLAP_S
        return not view.resumed or (view.reason is None and view.drained_s > settled_s)

    def overview(self) -> FleetOverview:
        """Cached for at least 0.5 s, and long enough that building it takes at most 10% of the time."""
        with self._overview_lock:
            pending, fleet = self.commands.pending, self._config.fleet
            if self._overview is None or time.monotonic() >= self._overview_until_s or pending is not self._shown:
                before_s, self._shown = time.thread_time(), pending
                self._overview = FleetOverview(
                    self._stations(), time.time(), fleet.silence_s, self._own_status(), pending, fleet.silent_days
                )
                cache_s = max(_MIN_CACHE_S, (time.thread_time() - before_s) / _MAX_OVERVIEW_LOAD)
                self._overview_until_s = time.monotonic() + cache_s
            return self._overview

    def station(self, name: str) -> FleetStation:
        if not self._config.fleet.view or (station := self._registry.station(name)) is None:
            raise NotFoundError(f"there is no station {name!r:.80}")
        return station

    def wagon(self, name: str) -> Json:
        station, pending = self.station(name), self.commands.pending.get(name, [])
        return wagon_view(station, pending, time.time(), self._config.fleet.silence_s) | {
            "commands": self.commands.latest(name),
            "events": events.load(self._store, events.OUTCOMES, name),
            "trend": trends.load(self._store, name),
        }

    def track(self, limit: int) -> Json:
        return places.listed(self._store, limit)

    def score(self) -> Json:
        return score(events.load(self._store, events.OUTCOMES), self._stations())

    def save_notifications(self) -> None:
        """Record what was sent. On a disk that takes nothing, this is tried again."""
        if self._config.notify and self.notifications.has_changed:
            with contextlib.suppress(OSError, sqlite3.Error):
                self._registry.save()

    def own_metrics(self) -> bytes:
        return prometheus.exposition(gateway_samples(self._own_status()))

    def station_metrics(self) -> Iterator[str]:
        since_s = time.time() - self._config.fleet.silence_s
        return series.exposition((station.name, station_samples(station, since_s)) for station in self._stations())

    def _stations(self) -> list[FleetStation]:
        return self._registry.stations() if self._config.fleet.view else []

    def _own_status(self) -> Json:
        def first(attribute: str) -> str | None:
            return next(filter(None, (getattr(session, attribute) for session in self.sessions)), None)

        reason = first("reason")
        return {
            "uplink": {"url": self._config.mqtt.url, "connected": reason is None, "reason": reason},
            "history": self.writer and self.writer.status(),
            "store": {
                "reason": first("store_error"),
                "damaged_values": self._store.damaged,
                "damage": self._store.damage,
            },
            "messages": {session.name: dict(session.counts) for session in self.sessions},
            "rejection": first("rejection"),
            "commands": {"pending": sum(map(len, self.commands.pending.values())), "reason": self.sender.reason},
            "notifications": self.notifications.status(),
        }


@contextlib.contextmanager
def _open_store(config: FleetConfig) -> Iterator[tuple[StateFolder, FleetStore]]:
    folder = StateFolder(config.fleet.state_dir)
    with folder.lock("fleet", key="fleet.state_dir"), contextlib.closing(FleetStore(folder.path / "fleet.db")) as store:
        yield folder, store


def run_fleet(
    config: FleetConfig, stop: threading.Event, on_ready: Callable[[Gateway, WebServer], None] = lambda *_: None
) -> None:
    """Run a gateway until `stop` is set."""
    notifier = Notifier()
    with _open_store(config) as (folder, store), contextlib.closing(WebServer(config.http, folder.socket)) as server:
        gateway = Gateway(config, store)
        gc.freeze()
        gateway.notifications.start()
        threads: list[threading.Thread] = [*gateway.sessions, gateway.sender, *filter(None, [gateway.writer])]
        for thread in threads:
            thread.start()
        try:
            # Subscribe before serving HTTP, so that a response means that no later message is missed.
            for session in gateway.sessions:
                session.tried.wait(_FIRST_TRY_S)
            server.start(fleet_routes(gateway))
            log.info("the fleet is ready%s", f" at {server.url}" if server.url else "")
            notifier.send("READY=1")
            on_ready(gateway, server)
            while not stop.wait(0.25):
                gateway.save_notifications()
                if not all(thread.is_alive() for thread in threads):
                    raise OSError("one of the gateway's threads has failed; the log says why")
                notifier.progress()
        finally:
            notifier.send("STOPPING=1")
            for session in gateway.sessions:
                session.stop()
            gateway.sender.stop()
            gateway.notifications.stop()
            gateway.save_notifications()
            if gateway.writer:
                gateway.writer.stop(_FLUSH_AT_STOP_S)
    log.info("the fleet has stopped")


def leave_fleet(config: FleetConfig) -> None:
    """Retire a gateway: unsubscribe, so that the broker queues nothing for it, and write its remaining history."""
    with _open_store(config) as (_, store):
        gateway = Gateway(config, store)
        if writer := gateway.writer:
            writer.start()
        try:
            for session in gateway.sessions:
                session.leave()
        finally:
            if writer:
                writer.stop(_FLUSH_AT_LEAVE_S)
        if writer and store.waiting_bytes:
            raise OSError(f"history is left in the spool ({writer.status()['reason']}); run this again")
