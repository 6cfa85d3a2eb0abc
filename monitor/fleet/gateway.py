"""A gateway's parts, joined, and its life from taking the lock to the last commit."""

import contextlib
import gc
import logging
import threading
import time
from collections.abc import Callable, Iterator

from monitor.assets.kinds import kind_names
from monitor.config.fleet import FleetConfig
from monitor.daemon.notify import Notifier
from monitor.fleet import series
from monitor.fleet.history import HistoryWriter
from monitor.fleet.metrics import gateway_samples, station_samples
from monitor.fleet.overview import FleetOverview
from monitor.fleet.registry import StationRegistry
from monitor.fleet.session import Session
from monitor.fleet.spool import Spooler
from monitor.fleet.store import FleetStore
from monitor.fleet.web import fleet_routes
from monitor.model.jsonable import Json
from monitor.publish import prometheus
from monitor.publish.mqtt.messages import topic
from monitor.publish.web.server import WebServer
from monitor.store.folder import StateFolder

log = logging.getLogger(__name__)

_VIEW_TOPICS = [topic("+", about) for about in ("status", "assets/+", "alerts", "readings")]
_COVER_S = 5.0
_OVERVIEW_LASTS_S = 0.5
_OVERVIEW_SHARE = 0.1
_FIRST_TRY_S, _FLUSH_AT_STOP_S, _FLUSH_AT_LEAVE_S = 5.0, 3.0, 600.0


class Gateway:
    """The view needs every message, so a share of the history comes through a second session."""

    def __init__(self, config: FleetConfig, store: FleetStore) -> None:
        fleet, quota_bytes = config.fleet, config.fleet.spool_mb * 1e6
        self._config = config
        self._roster = StationRegistry(
            store, Spooler(store, quota_bytes) if fleet.history_url else None, self._left_to_share
        )
        self._view = Session("view", _VIEW_TOPICS if fleet.view else [], self._roster, config.mqtt, store)
        shared = [f"$share/{fleet.group}/{topic('+', 'readings')}"] if fleet.group else []
        self._share = Session("share", shared, Spooler(store, quota_bytes), config.mqtt, store)
        self.sessions = [session for session in (self._view, self._share) if session.needed]
        self.writer = HistoryWriter(fleet.history_url, store) if fleet.history_url else None
        self._asking = threading.Lock()
        self._overview: FleetOverview | None = None
        self._overview_until_s = 0.0
        # Importing a kind takes seconds, for which no session should stall.
        for kind in kind_names():
            prometheus.quantities(kind)

    def _left_to_share(self) -> bool:
        """Mosquitto forgets shared subscriptions when it restarts, and keeps the view's.

        So after a break the view writes all readings, until it is past those that came while nobody had a share.
        """
        view, share = self._view, self._share
        if not self._config.fleet.group or share.reason:
            return False
        settled_s = max(view.subscribed_s, share.subscribed_s) + _COVER_S
        return not view.resumed or (view.reason is None and view.lull_s > settled_s)

    def overview(self) -> FleetOverview:
        """However many people look, ranking takes only a small share of the time."""
        with self._asking:
            if self._overview is None or time.monotonic() >= self._overview_until_s:
                before_s, fleet = time.thread_time(), self._config.fleet
                stations = self._roster.stations() if fleet.view else []
                self._overview = FleetOverview(stations, time.time(), fleet.silence_s, self._own())
                lasts_s = max(_OVERVIEW_LASTS_S, (time.thread_time() - before_s) / _OVERVIEW_SHARE)
                self._overview_until_s = time.monotonic() + lasts_s
            return self._overview

    def own_metrics(self) -> bytes:
        return prometheus.exposition(gateway_samples(self._own()))

    def station_metrics(self) -> Iterator[str]:
        fleet = self._config.fleet
        since_s, stations = time.time() - fleet.silence_s, self._roster.stations() if fleet.view else []
        return series.exposition((station.name, station_samples(station, since_s)) for station in stations)

    def _own(self) -> Json:
        def first(attribute: str) -> str | None:
            return next(filter(None, (getattr(session, attribute) for session in self.sessions)), None)

        reason = first("reason")
        return {
            "uplink": {"url": self._config.mqtt.url, "connected": reason is None, "reason": reason},
            "history": self.writer and self.writer.view(),
            "store": {"reason": first("trouble")},
            "messages": {session.name: dict(session.counts) for session in self.sessions},
            "rejection": first("rejection"),
        }


@contextlib.contextmanager
def _opened(config: FleetConfig) -> Iterator[tuple[StateFolder, FleetStore]]:
    folder = StateFolder(config.fleet.state_dir)
    with folder.lock("fleet", key="fleet.state_dir"), contextlib.closing(FleetStore(folder.path / "fleet.db")) as store:
        yield folder, store


def run_fleet(
    config: FleetConfig, stop: threading.Event, on_ready: Callable[[Gateway, WebServer], None] = lambda *_: None
) -> None:
    """Returns once `stop` is set."""
    notifier = Notifier()
    with _opened(config) as (folder, store), contextlib.closing(WebServer(config.http, folder.socket)) as server:
        gateway = Gateway(config, store)
        gc.freeze()
        threads: list[Session | HistoryWriter] = [*gateway.sessions, *filter(None, [gateway.writer])]
        for thread in threads:
            thread.start()
        try:
            # Whoever sees the page answer may count on the subscriptions, if the broker is there.
            for session in gateway.sessions:
                session.tried.wait(_FIRST_TRY_S)
            server.start(fleet_routes(gateway))
            log.info("the fleet is ready%s", f" at {server.url}" if server.url else "")
            notifier.send("READY=1")
            on_ready(gateway, server)
            while not stop.wait(0.5):
                if not all(thread.alive for thread in threads):
                    raise OSError("one of the gateway's threads has failed; the log says why")
                notifier.progress()
        finally:
            notifier.send("STOPPING=1")
            for session in gateway.sessions:
                session.stop()
            if gateway.writer:
                gateway.writer.stop(_FLUSH_AT_STOP_S)
    log.info("the fleet has stopped")


def leave_fleet(config: FleetConfig) -> None:
    """End a gateway's subscriptions, so that the broker keeps no share for it, and write all that it still has."""
    with _opened(config) as (_, store):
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
            raise OSError(f"history is left in the spool ({writer.view()['reason']}); run this again")
