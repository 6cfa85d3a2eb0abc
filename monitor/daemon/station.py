"""A station's sources, assets, alerts and store, joined. One thread drives it."""

from importlib.metadata import version

from drivers.core.block import Block
from monitor.config.station import Config
from monitor.daemon.acquisition import Break
from monitor.daemon.alerts import STATION, AlertManager, Owner
from monitor.daemon.asset_monitor import AssetMonitor, StationServices
from monitor.daemon.clock import Clock
from monitor.daemon.conditions import DATABASE, DETACHED, STORAGE
from monitor.daemon.delays import Delay
from monitor.daemon.journal import Journal
from monitor.daemon.source_monitor import SourceMonitor
from monitor.daemon.state import DelayState, ReplayState, SetupState, StationState
from monitor.model.findings import Finding, State, worst
from monitor.model.jsonable import Json
from monitor.store.recovery import Loss

SCOPES = ("asset", "setup", "view")
"""The stored documents that belong to a part."""


class Station:
    """Whoever makes one holds the state folder's lock. Unless it is `measuring`, it opens no source.

    Attributes:
        detached: the kind of each stored part that the config no longer names.
    """

    def __init__(self, config: Config, clock: Clock, measuring: bool = True) -> None:
        self.config = config
        self.journal = Journal(config, clock)
        self.alerts = AlertManager(self.journal, self._position)
        around = StationServices(config, config.context(), clock, self.journal, self.alerts)
        origin_s = clock.monotonic()
        self.sources = {name: SourceMonitor(name, around, origin_s) for name in config.sources}
        self.assets = {
            name: AssetMonitor(name, around, self.sources[config.signal_source(name)].recorder)
            for name in config.assets
        }
        self.detached: dict[str, str] = {}
        self._users = {name: [a for a in self.assets.values() if name in a.sources] for name in self.sources}
        self._measuring = measuring
        self._version = version("railvib")
        if measuring:
            for watched in self.assets.values():
                watched.guarded.call(lambda asset: asset.warm())
            self._resume_replays()
        self._restore_parts()
        status = self.journal.reader.documents("station").get("status", {})
        # Their retained messages must go, even if this run never meets the broker.
        self._former = [
            name for name in (*status.get("former", ()), *status.get("assets", ())) if name not in self.assets
        ]

    def _resume_replays(self) -> None:
        stored = self.journal.reader.documents("source")
        for source in sorted(self.sources.values(), key=lambda source: not source.lane.auxiliary):
            place = ReplayState.from_document(stored[source.name]) if source.name in stored else None
            for block in source.resume(place):
                source.recorder.keep(block)
                for watched in self._users[source.name]:
                    watched.guarded.lead_in(block)
            if source.place and source.place.position:
                for name, delays in source.place.delays.items():
                    if name in self.assets:
                        self.assets[name].delays = {code: Delay(**dict(delay)) for code, delay in delays.items()}

    def _restore_parts(self) -> None:
        stored = {scope: self.journal.reader.documents(scope) for scope in SCOPES}
        for name, document in stored["setup"].items():
            setup = SetupState.from_document(document)
            watched = self.assets.get(name)
            if watched and watched.settings.kind == setup.kind:
                watched.restore(stored["asset"].get(name, {}), setup)
            else:
                self._detach(name, setup, {scope: stored[scope].get(name, {}) for scope in SCOPES})
        for watched in self.assets.values():
            if self.sources[watched.source].ended:
                watched.break_off("its recording was played to the end before this start")
            if self.journal.loss and self._has_lost_its_past(watched, self.journal.loss):
                watched.part.lost = True

    def _has_lost_its_past(self, watched: AssetMonitor, loss: Loss) -> bool:
        """A zero from an older state says nothing about the time since, unless a replay measures that again."""
        readings = watched.view()["readings"]
        totals = [readings.get(q.name) for q in watched.guarded.kind.quantities if q.nature == "total"]
        if loss.total:
            return bool(totals)
        return loss.behind and not all(totals) and not self.sources[watched.source].lane.replayed

    def _detach(self, name: str, setup: SetupState, documents: dict[str, Json]) -> None:
        kept_as = name
        if name in self.assets:
            # No name in a config has a #.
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

    def watches(self, owner: Owner) -> bool:
        return owner == STATION or owner.name in (self.assets if owner.key == "asset" else self.sources)

    def _position(self) -> Json | None:
        for source in self.sources.values():
            if location := source.feed.location:
                return {"latitude": round(location[0], 6), "longitude": round(location[1], 6)}
        return None

    def take(self, item: Block | Break) -> None:
        source = self.sources[item.source]
        if isinstance(item, Block):
            source.count(item)
            for watched in self._users[item.source]:
                watched.feed(item)
        else:
            ended = item.status.state == "ended"
            self.break_off(source, None if ended else f"source {source.name} is {item.status.state}")
            if ended and source.place:
                source.place.ended = True
            source.tick()
        self.journal.batch.waveforms += source.recorder.ready()

    def break_off(self, source: SourceMonitor, reason: str | None) -> None:
        for watched in self._users[source.name]:
            if watched.source == source.name:
                watched.break_off(reason)
        self.journal.batch.waveforms += source.recorder.ready(broken_off=True)

    def tick(self) -> None:
        """What depends on time passing rather than on samples."""
        for source in self.sources.values():
            source.tick()
        for watched in self.assets.values():
            watched.tick()
        self.alerts.expire_shelves()
        self._mind_the_store()

    def _mind_the_store(self) -> None:
        journal = self.journal
        if journal.loss:
            self.alerts.store_again()
            self.alerts.notice(STATION, DATABASE, journal.loss.message)
            journal.event(None, "recovery", {"message": journal.loss.message}, kept=True)
            journal.loss = None
        state = State.WARNING if journal.write_error else State.OK
        message = f"the database cannot be written: {journal.write_error}"
        self.alerts.hold(STATION, Finding(STORAGE, state, message), state)

    def checkpoint(self, last: bool = False) -> bool:
        """Store every part's state with the replays' places and the alerts so far, all in one commit."""
        self._mind_the_store()
        documents = self.journal.batch.documents
        for name, watched in self.assets.items():
            documents |= {(scope, name): document for scope, document in watched.documents().items()}
            view = watched.view()
            cumulative = {quantity.name for quantity in watched.guarded.kind.quantities if quantity.is_cumulative}
            totals = {key: value for key, value in view["readings"].items() if key in cumulative}
            # What changes at every checkpoint has keys apart from what does not, since a key is written whole.
            kept = {"kind": view["kind"], "totals": totals} | {f"life.{k}": v for k, v in view["life"].items()}
            documents["view", name] = kept | ({"last_readings": view["readings"]} if last else {})
        if self._measuring:
            for name, source in self.sources.items():
                if source.place:
                    source.place.delays = self._delays(name)
                documents["source", name] = source.place.to_document() if source.place else {}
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
        """Only a replay goes on from the very sample at which it stopped, so only its delays run on."""
        return {name: dict(watched.delays) for name, watched in self.assets.items() if watched.source == source}

    def close(self) -> bool:
        """Whether everything is stored."""
        for source in self.sources.values():
            self.journal.batch.waveforms += source.recorder.ready(broken_off=True)
        for watched in self.assets.values():
            watched.close_stretch()
        stored = self.checkpoint(last=self._measuring)
        self.journal.close()
        return stored

    def snapshot(self) -> Json:
        """The station as it stands. Nothing in it changes afterwards, so any thread may read it."""
        journal, assets = self.journal, {name: watched.view() for name, watched in self.assets.items()}
        return {
            "station": self.config.station.id,
            "time": journal.stamper.now(),
            "running": True,
            "version": self._version,
            "clock_doubtful": journal.stamper.doubtful,
            "state": worst(view["state"] for view in assets.values()),
            "position": self._position(),
            "sources_tried": all(s.lane.tried or s.feed.status.state != "starting" for s in self.sources.values()),
            "sources": {name: source.view() for name, source in self.sources.items()},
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
        }
