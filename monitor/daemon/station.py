"""Connects a station's sources, assets, alerts and store. It is used from one thread."""

from collections.abc import Collection
from importlib.metadata import version

from drivers.core.block import Block
from monitor.assets.health.monitor import SensorHealth
from monitor.config.station import Config
from monitor.daemon.acquisition import Interruption
from monitor.daemon.alerts import STATION, AlertManager, Owner
from monitor.daemon.asset_monitor import AssetMonitor, StationServices
from monitor.daemon.clock import Clock
from monitor.daemon.conditions import CONFIG_CHANGED, DATABASE, DETACHED, STORAGE
from monitor.daemon.config_file import ConfigFile
from monitor.daemon.delays import Delay
from monitor.daemon.journal import Journal
from monitor.daemon.load import Load
from monitor.daemon.source_monitor import LEAD_IN_S, SourceMonitor
from monitor.daemon.state import DelayState, ReplayState, SetupState, StationState
from monitor.model.alerts import Alert, Position
from monitor.model.findings import Finding, State, worst
from monitor.model.jsonable import Json
from monitor.model.status import AssetStatus, StationSnapshot, StoredView, UplinkStatus
from monitor.store.recovery import Loss
from monitor.store.views import view_to_document

SCOPES = ("asset", "setup", "view")
"""The stored documents that belong to a part."""

AssetStatuses = dict[str, AssetStatus]


class Station:
    """The caller must hold the state folder's lock. Without `measuring`, no source is opened.

    Attributes:
        detached: the kind of each stored part that the config no longer names.
    """

    def __init__(self, config: Config, clock: Clock, measuring: bool = True) -> None:
        self.journal = Journal(config, clock)
        self.alerts = AlertManager(self.journal, self._position, self._complete)
        self.assets: dict[str, AssetMonitor] = {}
        self.sources: dict[str, SourceMonitor] = {}
        self._clock, self._origin_s = clock, clock.monotonic()
        self._measuring, self._load = measuring, Load(self._origin_s)
        self._version = version("railvib")
        self._build(config)

    def sources_changed_by(self, config: Config) -> list[SourceMonitor]:
        """The sources that this config edits or removes."""
        settings = {name: source.settings for name, source in config.sources.items()}
        return [each for name, each in self.sources.items() if each.feed.source.settings != settings.get(name)]

    def reload(self, config: Config) -> list[SourceMonitor]:
        """Build all assets again from their stored state. Returns the new sources; the changed ones must be stopped.

        The last seconds of each unchanged source settle the new filters, as when a replay is resumed.
        """
        self.checkpoint()
        for source in self.sources_changed_by(config):
            del self.sources[source.name]
        kept, before, health = set(self.sources), self.assets, self._health
        self._build(config)
        self._health.continue_from(health, kept)
        for name, old in before.items():
            if name in self.assets and self.assets[name].settings.kind == old.settings.kind and old.source in kept:
                self.assets[name].continue_from(old)
            else:
                old.close_interval()
        return [source for name, source in self.sources.items() if name not in kept]

    def _build(self, config: Config) -> None:
        self.config, self.config_file, kept = config, ConfigFile(config), self.sources
        services = StationServices(config, config.context(), self._clock, self.journal, self.alerts)
        self._health, self.context = SensorHealth.shared(services.context), services.context
        services.context.open_alerts = lambda name: self.assets[name].open_codes()
        self.sources = {
            name: kept.get(name) or SourceMonitor(name, services, self._origin_s) for name in config.sources
        }
        self.assets = {
            name: AssetMonitor(name, services, self.sources[config.signal_source(name)].waveforms)
            for name in config.assets
        }
        self.detached: dict[str, str] = {}
        self._users = {name: [a for a in self.assets.values() if name in a.sources] for name in self.sources}
        if self._measuring:
            for monitor in self.assets.values():
                monitor.supervisor.call(lambda asset: asset.warm())
            self._settle(kept.keys())
        self._restore_parts()
        status = self.journal.documents("station").get("status", {})
        if (old_id := status.get("id", config.station.id)) != config.station.id:
            message = (
                f"station.id changed from {old_id} to {config.station.id}, and the parts keep their state;"
                " if this card was copied from another station, `replace` each part"
            )
            self.journal.event(None, "config", {"message": message}, kept=True)
            self.alerts.notice(STATION, CONFIG_CHANGED, message)
        # Remembered across runs, since their retained messages must be deleted whenever the broker is next reached.
        self._former = [
            name for name in (*status.get("former", ()), *status.get("assets", ())) if name not in self.assets
        ]

    def _settle(self, running: Collection[str]) -> None:
        """Feed the assets the last seconds of each source that is `running` already, and of each resumed replay."""
        stored = self.journal.documents("source")
        for source in sorted(self.sources.values(), key=lambda source: not self.config.is_auxiliary(source.name)):
            source.queue.auxiliary = self.config.is_auxiliary(source.name)
            windows_s = (monitor.supervisor.kind.window_s for monitor in self._users[source.name])
            source.queue.window_s = min(windows_s, default=1.0)
            replay = ReplayState.from_document(stored[source.name]) if stored.get(source.name) else None
            for block in source.waveforms.recent(LEAD_IN_S) if source.name in running else source.resume(replay):
                if source.name not in running:
                    source.waveforms.keep(block)
                for monitor in self._users[source.name]:
                    monitor.supervisor.settle(block)
            if source.replay and source.replay.position:
                for name, delays in source.replay.delays.items():
                    if name in self.assets:
                        self.assets[name].delays = {code: Delay(**dict(delay)) for code, delay in delays.items()}

    def _restore_parts(self) -> None:
        stored = {scope: self.journal.documents(scope) for scope in SCOPES}
        for name in (stored["asset"].keys() - stored["setup"].keys()) & self.assets.keys():
            stored["setup"][name] = self.assets[name].documents()["setup"]  # it was lost with a bad value
        for name, document in stored["setup"].items():
            setup = SetupState.from_document(document)
            monitor = self.assets.get(name)
            if monitor and monitor.settings.kind == setup.kind:
                monitor.restore(stored["asset"].get(name, {}), setup)
            else:
                self._detach(name, setup, {scope: stored[scope].get(name, {}) for scope in SCOPES})
        for monitor in self.assets.values():
            if self.sources[monitor.source].ended:
                monitor.interrupt("its recording was played to the end before this start")
            if self.journal.loss and self._damage_is_lost(monitor, self.journal.loss):
                monitor.part.lost = True

    def _damage_is_lost(self, monitor: AssetMonitor, loss: Loss) -> bool:
        """A zero total in an outdated state cannot be trusted, unless a replay measures the lost time again."""
        readings = monitor.status()["readings"]
        totals = [readings.get(q.name) for q in monitor.supervisor.kind.quantities if q.nature == "total"]
        if loss.total or monitor.name in loss.parts:
            return bool(totals)
        return loss.behind and not all(totals) and not self.sources[monitor.source].queue.replayed

    def _detach(self, name: str, setup: SetupState, documents: dict[str, Json]) -> None:
        kept_as = name
        if name in self.assets:
            # A name in a config cannot contain #, so this one is free.
            kept_as = f"{name}#{self.journal.counters.event + 1}"
            self.journal.batch.renames.append((name, kept_as))
            self.alerts.move(Owner("asset", name), Owner("asset", kept_as))
        self.detached[kept_as] = setup.kind
        if not setup.detached:
            setup.detached = True
            for scope, document in (documents | {"setup": setup.to_document()}).items():
                self.journal.batch.documents[scope, kept_as] = document
            message = f"the {setup.kind} {name!r} is no longer in the config; its state is kept as {kept_as!r}"
            self.journal.event(kept_as, "detach", {"message": message}, kept=True)
            self.alerts.notice(Owner("asset", kept_as), DETACHED, message)

    def is_configured(self, owner: Owner) -> bool:
        return owner == STATION or owner.name in (self.assets if owner.key == "asset" else self.sources)

    def _position(self) -> Position | None:
        for source in self.sources.values():
            if location := source.feed.location:
                return {"latitude": round(location[0], 6), "longitude": round(location[1], 6)}
        return None

    def _complete(self, alert: Alert) -> Alert:
        monitor = self.assets.get(alert.get("asset") or "")
        return monitor.complete(alert) if monitor and alert["of_part"] else alert

    def take(self, item: Block | Interruption) -> None:
        source = self.sources[item.source]
        if isinstance(item, Block):
            source.count(item)
            began_s = self._clock.monotonic()
            self.context.is_overloaded = self._load.is_overloaded(began_s)
            if (location := source.feed.location) and not source.queue.items:  # it belongs to the latest block
                self.context.positions.add(item.end_s, *location)
            self._health.feed(item)
            for monitor in self._users[item.source]:
                monitor.feed(item)
            if source.is_real_time:
                self._load.note(began_s, self._clock.monotonic(), source.queue.behind_s)
        else:
            ended = item.status.state == "ended"
            self.interrupt(source, None if ended else f"source {source.name} is {item.status.state}")
            if ended and source.replay:
                source.replay.ended = True
            source.tick()
        self._store_waveforms(source)

    def _store_waveforms(self, source: SourceMonitor, interrupted: bool = False) -> None:
        """Somebody may be waiting for one."""
        if rows := source.waveforms.ready(interrupted):
            self.journal.batch.waveforms += rows
            self.journal.urgent = True

    def interrupt(self, source: SourceMonitor, reason: str | None) -> None:
        for monitor in self._users[source.name]:
            if monitor.source == source.name:
                monitor.interrupt(reason)
        self._store_waveforms(source, interrupted=True)

    def tick(self) -> None:
        """Do the work that depends on elapsed time and not on samples."""
        for source in self.sources.values():
            source.tick()
        for monitor in self.assets.values():
            monitor.tick()
        self.alerts.expire_shelves()
        self._update_storage_alerts()

    def _update_storage_alerts(self) -> None:
        journal = self.journal
        if journal.loss:
            self.alerts.store_again()
            self.alerts.notice(STATION, DATABASE, journal.loss.message)
            journal.event(None, "recovery", {"message": journal.loss.message}, kept=True)
            journal.loss = None
        state = State.WARNING if (trouble := journal.trouble) else State.OK
        self.alerts.hold(STATION, Finding(STORAGE, state, trouble or ""), state)

    def checkpoint(self, assets: AssetStatuses | None = None, last: bool = False) -> bool:
        """Commit the parts' states, the replay positions and the pending records in one transaction."""
        self._update_storage_alerts()
        self.alerts.update_due()
        documents = self.journal.batch.documents
        for name, status in (assets or self.asset_statuses()).items():
            monitor, readings = self.assets[name], status["readings"]
            documents |= {(scope, name): document for scope, document in monitor.documents().items()}
            cumulative = {quantity.name for quantity in monitor.supervisor.kind.quantities if quantity.is_cumulative}
            totals = {key: value for key, value in readings.items() if key in cumulative}
            documents["view", name] = view_to_document(
                StoredView(
                    kind=status["kind"], totals=totals, life=status["life"], last_readings=readings if last else None
                )
            )
        if self._measuring:
            for name, source in self.sources.items():
                if source.replay:
                    source.replay.delays = self._delays(name)
                documents["source", name] = source.replay.to_document() if source.replay else {}
        stamper = self.journal.stamper
        documents["station", "status"] = StationState(
            id=self.config.station.id,
            time=stamper.now(),
            trusted_at=stamper.trusted_at,
            assets=list(self.assets),
            former=self._former,
        ).to_document()
        return self.journal.commit()

    def _delays(self, source: str) -> dict[str, dict[str, DelayState]]:
        """The alert timers of a replay's assets. They are stored because a replay resumes at the same sample."""
        return {name: dict(monitor.delays) for name, monitor in self.assets.items() if monitor.source == source}

    def close(self) -> bool:
        """Make the last checkpoint. Returns whether everything is stored."""
        for source in self.sources.values():
            self._store_waveforms(source, interrupted=True)
        for monitor in self.assets.values():
            monitor.close_interval()
        stored = self.checkpoint(last=self._measuring)
        if self.journal.loss:  # the database was recovered just now, so the open alerts must be stored again
            stored = self.checkpoint(last=self._measuring)
        self.journal.close()
        return stored

    def asset_statuses(self) -> AssetStatuses:
        return {name: monitor.status() for name, monitor in self.assets.items()}

    def snapshot(self, assets: AssetStatuses | None = None, uplink: UplinkStatus | None = None) -> StationSnapshot:
        journal, assets = self.journal, assets or self.asset_statuses()
        return {
            "station": self.config.station.id,
            "time": journal.stamper.now(),
            "running": True,
            "version": self._version,
            "config_differs": self.config_file.differs,
            "clock_doubtful": journal.stamper.doubtful,
            "state": worst(State(status["state"]) for status in assets.values()),
            "position": self._position(),
            "overloaded": self.context.is_overloaded,
            "sources_tried": all(s.queue.tried or s.feed.status.state != "starting" for s in self.sources.values()),
            "sources": {name: source.status() for name, source in self.sources.items()},
            "assets": assets,
            "detached": dict(self.detached),
            "former": self._former,
            "alerts": self.alerts.listed(),
            "seq": journal.counters.seq,
            "epoch": journal.counters.epoch,
            "store": {
                "reason": journal.write_error,
                "outbox": journal.waiting,
                "dropped": dict(journal.counters.dropped),
            },
            "uplink": uplink,
            "notifications": journal.notifications.status(),
        }
