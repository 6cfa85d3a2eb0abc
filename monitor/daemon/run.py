"""Starts and stops the daemon, from taking the lock to the last commit."""

import contextlib
import gc
import logging
import sys
import threading
from collections.abc import Callable

from drivers.core.errors import InputError
from drivers.core.source import Playback
from monitor.config.station import Config
from monitor.daemon.clock import Clock
from monitor.daemon.engine import Engine
from monitor.daemon.notify import Notifier
from monitor.daemon.station import Station
from monitor.publish.web.server import WebServer
from monitor.publish.web.station import station_routes
from monitor.store.folder import StateFolder

log = logging.getLogger(__name__)

_FLUSH_AT_END_S, _FLUSH_AT_STOP_S = 10.0, 2.0
_SWITCH_S = 0.0005


def run_station(
    config: Config,
    stop: threading.Event,
    until_end: bool = False,
    clock: Clock | None = None,
    on_ready: Callable[[Engine, WebServer], None] = lambda engine, server: None,
    reload: threading.Event | None = None,
) -> None:
    """Returns once `stop` is set. Raises OSError if the last state could not be stored."""
    if until_end and not any(isinstance(source, Playback) for source in config.sources.values()):
        raise InputError("--until-end waits for replayed files, but no source has the driver 'replay'")
    clock, notifier, folder = clock or Clock(), Notifier(), StateFolder(config.station.state_dir)
    with (
        folder.lock("run", may_be_unwritable=True),
        contextlib.closing(WebServer(config.http, folder.socket)) as server,
    ):
        engine = Engine(Station(config, clock), clock)
        engine.station.journal.notifications.start()
        server.start(station_routes(engine))
        # Numba creates many permanent objects. Scanning them in each garbage collection would stall analysis.
        gc.freeze()
        # Analysis gives up the interpreter at each kernel, and must get it back soon from a thread that serves a page.
        sys.setswitchinterval(_SWITCH_S)
        engine.acquisition.start()
        if engine.uplink:
            engine.uplink.start()
        log.info("station %s is ready%s", config.station.id, f" at {server.url}" if server.url else "")
        notifier.send("READY=1")
        try:
            on_ready(engine, server)
            engine.run(stop, until_end, notifier.progress, reload)
        finally:
            notifier.send("STOPPING=1")
            stored = engine.finish(_FLUSH_AT_STOP_S if stop.is_set() else _FLUSH_AT_END_S)
    if not stored:
        raise OSError(
            f"the latest measurements could not be stored in {folder.path}: {engine.station.journal.write_error}"
        )
    log.info("station %s has stopped; everything is stored", config.station.id)
