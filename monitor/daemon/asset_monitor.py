"""Turns one asset's reports into readings, alerts, events and history."""

import dataclasses
from typing import cast

from drivers.core.block import Block
from monitor.assets.base import Context
from monitor.assets.health.monitor import SensorHealth
from monitor.config.station import Config
from monitor.daemon.alert_evidence import brief_spectrum, forecast
from monitor.daemon.alerts import AlertManager, Owner
from monitor.daemon.asset_waveforms import AssetWaveforms
from monitor.daemon.captures import WaveformBuffer
from monitor.daemon.clock import Clock
from monitor.daemon.conditions import CONFIG_CHANGED, FAILED
from monitor.daemon.config_changes import changes_between, describe, setup_of
from monitor.daemon.delays import Delay
from monitor.daemon.due import with_due
from monitor.daemon.journal import Journal
from monitor.daemon.latest_readings import LatestReadings
from monitor.daemon.life_status import life_status, without_damage
from monitor.daemon.state import PartRecord, SetupState
from monitor.daemon.supervisor import AssetSupervisor
from monitor.model.alerts import Alert, BriefSpectrum
from monitor.model.findings import Finding, Report, State, worst
from monitor.model.jsonable import Json, to_jsonable
from monitor.model.life import RemainingLife
from monitor.model.status import AssetStatus
from monitor.store.history import round_significant

_SPECTRUM_EVERY_S = 3600.0
_NOT_YET = "nothing has been measured yet"


@dataclasses.dataclass(frozen=True)
class StationServices:
    """What all monitors of a station share."""

    config: Config
    context: Context
    clock: Clock
    journal: Journal
    alerts: AlertManager


class AssetMonitor:
    """Connects one asset to the station. `delays` holds the alert timers by condition code."""

    def __init__(self, name: str, services: StationServices, waveforms: WaveformBuffer) -> None:
        self.name = name
        self.owner = Owner("asset", name)
        self.settings = services.config.assets[name]
        self.source = services.config.signal_source(name)
        self.supervisor = AssetSupervisor(name, services.context, services.clock)
        self.part = PartRecord(since=services.journal.stamper.now())
        self.delays: dict[str, Delay] = {}
        self.sources = {services.config.channels[need.channel].source for need in self.settings.needs()}
        self.waveforms = AssetWaveforms(name, services, self.supervisor, waveforms)
        self.diagnosed_at: str | None = None
        self._services = services
        self._diagnoses = self._stored_diagnoses = 0
        self._measured_s = self._spectrum_s = 0.0
        self._setup = self._saved_setup = setup_of(services.config, name)
        self._readings = LatestReadings()
        self._unknown_reason: str | None = _NOT_YET
        self._failed_s = -FAILED.off_delay_s
        self._interval_start_s = services.clock.monotonic()
        self.supervisor.build()

    def restore(self, saved: Json, setup: SetupState) -> None:
        """Restore a stored part, and report any config change since it was saved."""
        self.part, self._saved_setup = setup.part, setup.settings
        written = self.settings.model_fields_set | {need.key.partition(".")[0] for need in self.settings.needs()}
        changes = changes_between(self._saved_setup, self._setup, written)
        self.supervisor.restore(saved, changes)
        self._readings.clear()
        if changes and not self.supervisor.changes:
            effect = self.supervisor.adapted
            message = f"changed {describe(changes)}" + (f": {effect}" if effect else "")
            self._services.journal.event(self.name, "config", {"message": message, "changes": changes}, kept=True)
            if effect:
                self._services.alerts.notice(self.owner, CONFIG_CHANGED, message)

    def continue_from(self, old: "AssetMonitor") -> None:
        """Take over what is not stored from the monitor that this part had before a reload."""
        self.delays = old.delays
        if self._setup == old._setup:
            self._readings, self._unknown_reason = old._readings, old._unknown_reason
            self._interval_start_s = old._interval_start_s
        else:
            old.close_interval()

    def reset(self) -> None:
        self.close_interval()
        self.supervisor.build()
        self.supervisor.restore({})
        self.part = PartRecord(since=self._services.journal.stamper.now())
        self.delays.clear()
        self._readings.clear()
        self._unknown_reason = _NOT_YET

    def documents(self) -> dict[str, Json]:
        """The documents to store, by scope."""
        saved = self.supervisor.save()
        settings = self._saved_setup if self.supervisor.changes else self._setup
        setup = SetupState(kind=self.settings.kind, part=self.part, settings=settings)
        return {"asset": saved, "setup": setup.to_document()}

    def feed(self, block: Block) -> None:
        if reports := self.supervisor.call(lambda asset: asset.feed(block)):
            for report in self._checked(reports):
                self._take(report)

    def interrupt(self, reason: str | None) -> None:
        """The source has stopped. Without a `reason` a recording has ended, and the last state stays valid."""
        for report in self._checked(self.supervisor.call(lambda asset: asset.finish())):
            # The filters cannot assess the last samples. That must not turn a known state into unknown.
            unknown_reason = self._unknown_reason and report.unknown_reason
            faulty = any(finding.state.is_fault and finding.condition.is_sensor_fault for finding in report.findings)
            self._take(report if faulty else dataclasses.replace(report, unknown_reason=unknown_reason))
        if reason:
            self._set_unknown(reason)
        elif self._unknown_reason == _NOT_YET:
            self._unknown_reason = "the recording has ended"

    def _checked(self, reports: list[Report] | None) -> list[Report]:
        if reports and (count := self.supervisor.call(lambda asset: asset.diagnoses) or 0) != self._diagnoses:
            self._diagnoses, self.diagnosed_at = count, self._services.journal.stamper.now() if count else None
        return SensorHealth.shared(self._services.context).apply(self.name, reports or [])

    def _set_unknown(self, reason: str) -> None:
        self._unknown_reason = reason
        self._readings.mark_stale()
        for delay in self.delays.values():
            delay.until_s = None

    def _take(self, report: Report) -> None:
        self._unknown_reason = report.unknown_reason
        self._readings.take(report.readings, self._services.clock.monotonic())
        self._services.context.readings.add(self.name, report)
        for finding in report.findings:
            self._update_alert(finding, report)
        if report.unknown_reason:
            for code in self.delays.keys() - {finding.condition.code for finding in report.findings}:
                self.delays[code].until_s = None
        for event in report.events:
            record = {"at_s": event.start_s, "length_s": event.end_s - event.start_s, **event.details}
            event_id = self._services.journal.event(self.name, event.kind, record)
            if event.publish:
                self._services.journal.publish_event()
            if event.capture:
                self.waveforms.capture({"event": event_id}, event.start_s, event.end_s)
        self._readings.add_time(worst([report.state, self.state()[0]]), report.end_s - report.start_s)
        if self._readings.interval.span_s >= self._services.config.station.history_s - 1e-3:
            self.close_interval()

    def _update_alert(self, finding: Finding, report: Report) -> None:
        condition, settings, alerts = finding.condition, self.settings, self._services.alerts
        current = alerts.severity(self.owner, condition.code)
        if finding.state is State.OK and current is State.OK:
            self.delays.pop(condition.code, None)
            return
        if finding.state is State.UNKNOWN and condition.code not in self.delays:
            return
        delay = self.delays.get(condition.code) or self.delays.setdefault(condition.code, Delay())
        delay.take(finding, report.start_s, report.end_s, settings.hysteresis)
        if finding.state is State.UNKNOWN:
            return
        on_s = condition.on_delay_s if settings.on_delay_s is None else settings.on_delay_s
        off_s = condition.off_delay_s if settings.off_delay_s is None else settings.off_delay_s
        if (alert_id := alerts.hold(self.owner, finding, delay.severity(current, on_s, off_s))) is not None:
            self.waveforms.capture({"alert": alert_id}, report.start_s, report.end_s, not condition.is_sensor_fault)

    def tick(self) -> None:
        now_s, alerts = self._services.clock.monotonic(), self._services.alerts
        if failure := self.supervisor.failure:
            self._failed_s = now_s
            self._set_unknown(failure)
            alerts.hold(self.owner, Finding(FAILED, State.WARNING, failure), State.WARNING)
            self.supervisor.retry()
        elif self._unknown_reason is None and now_s - self._failed_s >= FAILED.off_delay_s:
            alerts.hold(self.owner, Finding(FAILED, State.OK), State.OK)
        silent_s = now_s - self._interval_start_s - self._readings.interval.span_s
        if self._unknown_reason and silent_s >= self._services.config.station.history_s:
            self._readings.add_time(self.state()[0], silent_s)
            self.close_interval()

    def close_interval(self) -> None:
        self._interval_start_s = self._services.clock.monotonic()
        if self._readings.interval.span_s:
            self._add_life_to_history()
            self._measured_s += self._readings.interval.span_s
            self._services.journal.history(self.name, self._readings.close_interval() | self._spectrum_for_history())

    def _spectrum_for_history(self) -> Json:
        """One an hour, and more in the first hours, for the waterfall."""
        pause_s = min(_SPECTRUM_EVERY_S, self._measured_s / 10)
        if self._diagnoses == self._stored_diagnoses or self._measured_s < self._spectrum_s + pause_s:
            return {}
        self._stored_diagnoses, self._spectrum_s = self._diagnoses, self._measured_s
        spectrum = self._brief_spectrum("")
        return (
            {"spectrum": {**spectrum, "since": self.part.since, "odometer_km": self._life().odometer_km}}
            if spectrum
            else {}
        )

    def _brief_spectrum(self, code: str) -> BriefSpectrum | None:
        spectrum = self.supervisor.call(lambda asset: asset.alert_spectrum(code))
        return brief_spectrum(spectrum, self.diagnosed_at or self._services.journal.stamper.now()) if spectrum else None

    def _add_life_to_history(self) -> None:
        life, interval = self._life(), self._readings.interval
        if life.odometer_km is not None and not self.part.lost:
            interval.add_total("odometer_km", round(life.odometer_km, 3))
            for bound, km in (to_jsonable(life.remaining_km) or {}).items():
                if km is not None:
                    interval.add_total(f"remaining_km.{bound}", round_significant(km))

    def open_codes(self) -> list[str]:
        return [alert["code"] for alert in self._services.alerts.open_of(self.owner) if alert["of_part"]]

    def _life(self) -> RemainingLife:
        open_codes = self.open_codes()
        life = self.supervisor.call(lambda asset: asset.remaining_life(open_codes))
        return life or RemainingLife(reason=self.supervisor.failure)

    def complete(self, alert: Alert) -> Alert:
        """Add to an alert about the part when it is due, and what an office needs to judge it."""
        follows_life = any(each.code == alert["code"] and each.follows_life for each in self.supervisor.kind.conditions)
        life, stamper = self._life(), self._services.journal.stamper
        if "due_rule" not in alert and life.odometer_km is not None:
            alert = alert | {"odometer_km": round(life.odometer_km, 1)}
        if "forecast" not in alert and life.remaining_h and life.method != "rating" and not self.part.lost:
            alert = alert | {"forecast": forecast(life_status(life, stamper, self.part.since))}
        is_new = "due_rule" not in alert or alert["due_rule"]["severity"] != alert["severity"]
        if is_new and (spectrum := self._brief_spectrum(alert["code"])):
            alert = alert | {"spectrum": spectrum}
        return with_due(alert, follows_life and not self.part.lost, self.settings.due, life, stamper)

    def description(self) -> Json:
        """Which part this is. It changes only with `replace` or the config."""
        own = self.supervisor.call(lambda asset: asset.description()) or {}
        return {"kind": self.settings.kind, "since": self.part.since, **self.settings.place(), **own}

    def state(self) -> tuple[State, str | None]:
        faults = [alert for alert in self._services.alerts.open_of(self.owner) if alert["of_part"]]
        if faults:
            worst_alert = max(faults, key=lambda alert: State(alert["severity"]).rank)
            return State(worst_alert["severity"]), worst_alert["message"]
        return State.UNKNOWN if self._unknown_reason else State.OK, self._unknown_reason

    def status(self) -> AssetStatus:
        now_s = self._services.clock.monotonic()
        self._readings.take(self.supervisor.call(lambda asset: asset.totals()) or (), now_s)
        life, (state, reason) = self._life(), self.state()
        readings, limits = self._readings.values_and_limits(now_s)
        status: AssetStatus = {
            "kind": self.settings.kind, "state": state, "reason": reason, "measuring": not self._unknown_reason,
            "readings": readings, "limits": limits,
            "life": life_status(life, self._services.journal.stamper, self.part.since),
        }  # fmt: skip
        status |= cast(AssetStatus, self.settings.place())
        return without_damage(status, self.supervisor.kind) if self.part.lost else status
