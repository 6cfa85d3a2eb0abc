"""All stations of a fleet. One thread applies their messages, and any thread may read copies."""

import threading
from collections.abc import Callable
from typing import Any

from monitor.fleet.messages import Message
from monitor.fleet.spool import Spooler
from monitor.fleet.station import FleetStation, complete_asset
from monitor.fleet.store import FleetStore
from monitor.publish.prometheus import alert_samples, asset_samples


class StationRegistry:
    """Spools readings unless the `group_writes` them, and the asset messages of stations that send no readings."""

    def __init__(
        self, store: FleetStore, spooler: Spooler | None, group_writes: Callable[[], bool] = lambda: False
    ) -> None:
        self._group_writes = group_writes
        self._store = store
        self._spooler = spooler
        self._lock = threading.Lock()
        self._stations = {saved["name"]: FleetStation.from_document(saved) for saved in store.stations()}
        self._changed: set[str] = set()

    def stations(self) -> list[FleetStation]:
        with self._lock:
            return [station.frozen_copy() for station in self._stations.values()]

    def handle(self, message: Message[Any]) -> bool:
        name = message.station
        self._changed.add(name)
        with self._lock:
            if not message.body:
                if message.asset is None:
                    self._stations.pop(name, None)
                elif name in self._stations:
                    self._stations[name].assets.pop(message.asset, None)
                return True
            if (station := self._stations.get(name)) is None:
                station = self._stations[name] = FleetStation(name=name)
            is_new = station.apply(message)
        if self._spooler and message.subtopic == "readings" and not self._group_writes():
            return self._spooler.handle(message)
        undated = message.retained and message.stamped_s is None
        if self._spooler and message.asset and station.housekeeping is None and not undated:
            asset = complete_asset(message.body, message.arrived_s)
            alerts = [alert for alert in station.ledger.open_alerts() if alert.get("asset") == message.asset]
            self._spooler.add(message, (*asset_samples(message.asset, asset), *alert_samples(alerts)))
        return is_new

    def commit(self) -> None:
        if self._changed:
            self._store.save_stations({name: self._stations.get(name) for name in self._changed})
            self._changed = set()
        if self._spooler:
            self._spooler.commit()
