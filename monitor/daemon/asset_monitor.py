"""One asset under watch: its reports become readings, alerts, events and history."""

import dataclasses

from drivers.core.block import Block
from monitor.assets.base import Context
from monitor.config.station import Config
from monitor.daemon.alerts import AlertManager, Owner
from monitor.daemon.captures import Capture, Recorder
from monitor.daemon.clock import Clock
from monitor.daemon.conditions import CONFIG_CHANGED, FAILED
from monitor.daemon.config_changes import changes_between, describe, setup_of
from monitor.daemon.delays import Delay
from monitor.daemon.journal import Journal
from monitor.daemon.latest_readings import LatestReadings
from monitor.daemon.life_status import life_view, without_damage
from monitor.daemon.state import PartRecord, SetupState
from monitor.daemon.supervisor import AssetSupervisor
from monitor.model.findings import Finding, Report, State, worst
from monitor.model.jsonable import Json
from monitor.model.life import RemainingLife

_NOT_YET = "nothing has been measured yet"


@dataclasses.dataclass(frozen=True)
class StationServices:
    config: Config
    context: Context
    clock: Clock
    journal: Journal
    alerts: AlertManager


class AssetMonitor:
    """`delays` are by the condition's code."""

    def __init__(self, name: str, around: StationServices, recorder: Recorder) -> None:
        self.name = name
        self.owner = Owner("asset", name)
        self.settings = around.config.assets[name]
        self.source = around.config.signal_source(name)
        self.guarded = AssetSupervisor(name, around.context, around.clock)
        self.part = PartRecord(since=around.journal.stamper.now())
        self.delays: dict[str, Delay] = {}
        channels = [around.config.channels[need.channel] for need in self.settings.needs()]
        self.sources = {channel.source for channel in channels}
        self._channels = list({c.name: c for c in channels if c.source == self.source}.values())
        self._around = around
        self._recorder = recorder
        self._setup = self._saved_setup = setup_of(around.config, name)
        self._board = LatestReadings()
        self._unknown: str | None = _NOT_YET
        self._failed_s = -FAILED.off_delay_s
        self._stretch_began_s = around.clock.monotonic()
        self.guarded.build()

    def restore(self, saved: Json, setup: SetupState) -> None:
        """Take up a stored part, and say so if the config has changed since."""
        self.part, self._saved_setup = setup.part, setup.settings
        written = self.settings.model_fields_set | {need.key.partition(".")[0] for need in self.settings.needs()}
        changes = changes_between(self._saved_setup, self._setup, written)
        self.guarded.restore(saved, changes)
        self._board.forget()
        if changes and not self.guarded.changes:
            effect = self.guarded.adapted
            message = f"changed {describe(changes)}" + (f": {effect}" if effect else "")
            self._around.journal.event(self.name, "config", {"message": message, "changes": changes}, kept=True)
            if effect:
                self._around.alerts.notice(self.owner, CONFIG_CHANGED, message)

    def start_afresh(self) -> None:
        self.guarded.build()
        self.guarded.restore({})
        self.part = PartRecord(since=self._around.journal.stamper.now())
        self.delays.clear()
        self.close_stretch()
        self._board.forget()
        self._unknown = _NOT_YET

    def documents(self) -> dict[str, Json]:
        """What is stored of it, by scope."""
        saved = self.guarded.save()
        settings = self._saved_setup if self.guarded.changes else self._setup
        setup = SetupState(kind=self.settings.kind, part=self.part, settings=settings)
        return {"asset": saved, "setup": setup.to_document()}

    def feed(self, block: Block) -> None:
        for report in self.guarded.call(lambda asset: asset.feed(block)) or ():
            self._take(report)

    def break_off(self, reason: str | None) -> None:
        """Its source has stopped: for a reason, or with none, at a recording's end, where the last verdict stands."""
        for report in self.guarded.call(lambda asset: asset.finish()) or ():
            # No filter can judge the very last moments, and that casts no doubt on those before.
            doubt = self._unknown and report.unknown_reason
            faulty = any(finding.state.is_fault and finding.condition.is_sensor_fault for finding in report.findings)
            self._take(report if faulty else dataclasses.replace(report, unknown_reason=doubt))
        if reason:
            self._go_blind(reason)
        elif self._unknown == _NOT_YET:
            self._unknown = "the recording has ended"

    def _go_blind(self, reason: str) -> None:
        self._unknown = reason
        self._board.go_stale()
        for delay in self.delays.values():
            delay.until_s = None

    def _take(self, report: Report) -> None:
        self._unknown = report.unknown_reason
        self._board.take(report.readings, self._around.clock.monotonic())
        self._around.context.readings.add(self.name, report)
        for finding in report.findings:
            self._judge(finding, report)
        if report.unknown_reason:
            for code in self.delays.keys() - {finding.condition.code for finding in report.findings}:
                self.delays[code].until_s = None
        for event in report.events:
            record = {"at_s": event.start_s, "length_s": event.end_s - event.start_s, **event.details}
            event_id = self._around.journal.event(self.name, event.kind, record)
            if event.capture:
                self._recorder.request(Capture({"event": event_id}, self._channels, event.start_s, event.end_s))
        self._board.note(worst([report.state, self._state()[0]]), report.end_s - report.start_s)
        if self._board.stretch.span_s >= self._around.config.station.history_s - 1e-3:
            self.close_stretch()

    def _judge(self, finding: Finding, report: Report) -> None:
        condition, settings, alerts = finding.condition, self.settings, self._around.alerts
        delay = self.delays.get(condition.code) or self.delays.setdefault(condition.code, Delay())
        delay.take(finding, report.start_s, report.end_s, settings.hysteresis)
        standing = alerts.severity(self.owner, condition.code)
        if finding.state is State.UNKNOWN or (finding.state is State.OK and standing is State.OK):
            return
        on_s = condition.on_delay_s if settings.on_delay_s is None else settings.on_delay_s
        off_s = condition.off_delay_s if settings.off_delay_s is None else settings.off_delay_s
        if (alert_id := alerts.hold(self.owner, finding, delay.verdict(standing, on_s, off_s))) is not None:
            self._recorder.request(Capture({"alert": alert_id}, self._channels, report.start_s, report.end_s))

    def tick(self) -> None:
        now_s, alerts = self._around.clock.monotonic(), self._around.alerts
        if failure := self.guarded.failure:
            self._failed_s = now_s
            self._go_blind(failure)
            alerts.hold(self.owner, Finding(FAILED, State.WARNING, failure), State.WARNING)
            self.guarded.revive()
        elif self._unknown is None and now_s - self._failed_s >= FAILED.off_delay_s:
            alerts.hold(self.owner, Finding(FAILED, State.OK), State.OK)
        silent_s = now_s - self._stretch_began_s - self._board.stretch.span_s
        if self._unknown and silent_s >= self._around.config.station.history_s:
            self._board.note(self._state()[0], silent_s)
            self.close_stretch()

    def close_stretch(self) -> None:
        self._stretch_began_s = self._around.clock.monotonic()
        if self._board.stretch.span_s:
            self._around.journal.history(self.name, self._board.close_stretch())

    def _state(self) -> tuple[State, str | None]:
        faults = [alert for alert in self._around.alerts.open_of(self.owner) if alert["of_part"]]
        if faults:
            gravest = max(faults, key=lambda alert: State(alert["severity"]).rank)
            return State(gravest["severity"]), gravest["message"]
        return State.UNKNOWN if self._unknown else State.OK, self._unknown

    def view(self) -> Json:
        now_s = self._around.clock.monotonic()
        self._board.take(self.guarded.call(lambda asset: asset.totals()) or (), now_s)
        open_codes = [alert["code"] for alert in self._around.alerts.open_of(self.owner) if alert["of_part"]]
        remaining_life = self.guarded.call(lambda asset: asset.remaining_life(open_codes)) or RemainingLife(
            reason=self.guarded.failure
        )
        state, reason = self._state()
        readings, limits = self._board.view(now_s)
        view: Json = {"kind": self.settings.kind, "state": state, "reason": reason, "measuring": not self._unknown}
        view |= {
            "readings": readings,
            "limits": limits,
            "life": life_view(remaining_life, self._around.journal.stamper),
        }
        view["life"]["since"] = self.part.since
        return without_damage(view, self.guarded.kind) if self.part.lost else view
