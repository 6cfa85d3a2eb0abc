"""All stations of a fleet. One thread applies their messages, and any thread may read copies."""

import threading
from collections.abc import Callable
from typing import Any

from monitor.fleet import events, places, trends
from monitor.fleet.commands import CommandBook
from monitor.fleet.messages import Message
from monitor.fleet.spool import Spooler
from monitor.fleet.state import FleetAlert
from monitor.fleet.station import FleetStation, complete_asset
from monitor.fleet.store import FleetStore
from monitor.model.jsonable import Json
from monitor.model.timestamps import format_time
from monitor.publish import track
from monitor.publish.notifications.queue import NotificationQueue
from monitor.publish.prometheus import alert_samples, asset_samples


class StationRegistry:
    """Spools readings unless the `group_writes` them, and the asset messages of stations that send no readings."""

    def __init__(
        self,
        store: FleetStore,
        spooler: Spooler | None,
        group_writes: Callable[[], bool] = lambda: False,
        notifications: NotificationQueue | None = None,
    ) -> None:
        self.commands = CommandBook(store)
        self._group_writes = group_writes
        self._store = store
        self._spooler = spooler
        self._notifications = notifications
        self._lock, self._commit_lock = threading.Lock(), threading.Lock()
        self._stations = {saved["name"]: FleetStation.from_document(saved) for saved in store.stations()}
        self._changed: set[str] = set()
        self._points: list[trends.Point] = []
        self._events: list[Json] = []

    def stations(self) -> list[FleetStation]:
        with self._lock:
            return [station.frozen_copy() for station in self._stations.values()]

    def station(self, name: str) -> FleetStation | None:
        with self._lock:
            return self._stations[name].frozen_copy() if name in self._stations else None

    def handle(self, message: Message[Any]) -> bool:
        with self._commit_lock:
            self._changed.add(message.station)
            if not message.body:
                self._remove(message)
                return True
            station, is_new = self._apply(message)
        if message.subtopic == "office":
            self.commands.settle(station.name, message.body["results"])
        if self._spooler and message.subtopic == "readings" and not self._group_writes():
            return self._spooler.handle(message)
        undated = message.retained and message.stamped_s is None
        if self._spooler and message.asset and station.housekeeping is None and not undated:
            asset = complete_asset(message.body, message.arrived_s)
            alerts = [alert for alert in station.ledger.open_alerts() if alert.get("asset") == message.asset]
            self._spooler.add(message, (*asset_samples(message.asset, asset), *alert_samples(alerts)))
        return is_new

    def _remove(self, message: Message[Any]) -> None:
        """A retained topic was cleared."""
        with self._lock:
            if message.subtopic == "status":
                self._stations.pop(message.station, None)
            elif message.asset and message.station in self._stations:
                self._stations[message.station].assets.pop(message.asset, None)
        if message.subtopic == "status":
            self.commands.abandon(message.station)

    def _apply(self, message: Message[Any]) -> tuple[FleetStation, bool]:
        with self._lock:
            if (station := self._stations.get(message.station)) is None:
                station = self._stations[message.station] = FleetStation(name=message.station)
            ledger, has_alerts = station.ledger, message.subtopic in ("alerts", "readings")
            known = [*(ledger.other.alerts.values() if ledger.other else ()), *ledger.alerts.values()] * has_alerts
            is_new = station.apply(message)
            if message.subtopic == "readings" and (point := trends.next_point(station, message)):
                self._points.append(point)
        if message.subtopic == "events" and message.body["kind"] in (*events.OUTCOMES, *track.KINDS):
            self._events.append(message.body)
        if has_alerts and self._notifications:
            self._notify(self._notifications, message, known, station)
        return station, is_new

    @staticmethod
    def _notify(
        queue: NotificationQueue, message: Message[Any], known: list[FleetAlert], station: FleetStation
    ) -> None:
        """An alert whose own message was lost is known from the list in the readings, and is notified too."""
        before = {(alert["id"], alert["raised_at"]): alert for alert in known}
        for alert in station.ledger.alerts.values():
            if (old := before.get((alert["id"], alert["raised_at"]))) is not alert:
                event = "cleared" if alert["cleared_at"] else "changed" if old else "raised"
                time = format_time(message.stamped_s or message.arrived_s)
                queue.add({"time": time, "epoch": station.ledger.epoch, "event": event, **alert}, old)

    def commit(self) -> None:
        self.save()
        if self._spooler:
            self._spooler.commit()

    def save(self) -> None:
        """Store the stations in one transaction with their notifications. Any thread may call this."""
        queue = self._notifications
        with self._commit_lock:
            waiting = queue.changes() if queue else None
            try:
                if self._changed or waiting is not None:
                    self._write(waiting)
            except BaseException:
                if queue and waiting is not None:
                    queue.has_changed = True
                raise
            finally:
                if queue:
                    queue.release()

    def _write(self, notifications: Json | None) -> None:
        with self._store.transaction():
            self._store.save_stations({name: self._stations.get(name) for name in self._changed})
            trends.save(self._store, self._points)
            events.save(self._store, (each for each in self._events if each["kind"] in events.OUTCOMES))
            places.add(self._store, (each for each in self._events if each["kind"] in track.KINDS))
            if notifications is not None:
                self._store.save_setting("notifications", notifications)
        self._changed, self._points, self._events = set(), [], []
