"""All stations. One thread brings their messages, and any may ask for copies."""

import copy
import threading
from collections.abc import Callable

from monitor.fleet.messages import Message
from monitor.fleet.spool import Spooler
from monitor.fleet.station import FleetStation, asset_of
from monitor.fleet.store import FleetStore
from monitor.publish.prometheus import alert_samples, asset_samples


class StationRegistry:
    """`spooler` takes the history of stations that send no readings, and readings unless they are `left_to_share`."""

    def __init__(
        self, store: FleetStore, spooler: Spooler | None, left_to_share: Callable[[], bool] = lambda: False
    ) -> None:
        self._left_to_share = left_to_share
        self._store = store
        self._spooler = spooler
        self._lock = threading.Lock()
        self._stations = {saved["name"]: FleetStation.from_document(saved) for saved in store.stations()}
        self._changed: set[str] = set()

    def stations(self) -> list[FleetStation]:
        with self._lock:
            stations = [copy.copy(station) for station in self._stations.values()]
            for station in stations:
                station.assets, station.ledger = dict(station.assets), copy.copy(station.ledger)
                station.ledger.alerts = dict(station.ledger.alerts)
        return stations

    def take(self, message: Message) -> bool:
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
            fresh = station.take(message)
        if self._spooler and message.about == "readings" and not self._left_to_share():
            return self._spooler.take(message)
        undated = message.retained and message.stamped_s is None
        if self._spooler and message.asset and station.housekeeping is None and not undated:
            alerts = [alert for alert in station.ledger.open() if alert.get("asset") == message.asset]
            self._spooler.add(message, (*asset_samples(message.asset, asset_of(message.body)), *alert_samples(alerts)))
        return fresh

    def commit(self) -> None:
        if self._changed:
            changed = ((name, self._stations.get(name)) for name in self._changed)
            self._store.keep_stations({name: station.to_document() if station else None for name, station in changed})
            self._changed = set()
        if self._spooler:
            self._spooler.commit()
