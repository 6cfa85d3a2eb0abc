"""The bearing asset. It reports the shock pulses every second, and diagnoses segments of several seconds."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from drivers.core.block import Block, Samples
from drivers.core.settings import Settings
from monitor.assets.base import Asset, Change, Context, Inspection
from monitor.assets.bearing import declarations as declared
from monitor.assets.bearing.charts import order_spectrum, spectrum_chart
from monitor.assets.bearing.clearance import estimator as clearance
from monitor.assets.bearing.diagnosis.features import Features, min_rate_hz
from monitor.assets.bearing.diagnosis.inspection import inspect
from monitor.assets.bearing.diagnosis.lines import PARTS, DefectCandidate
from monitor.assets.bearing.diagnosis.runner import COLLECTING, DiagnosisRunner
from monitor.assets.bearing.diagnosis.segment import DiagnosisSegment
from monitor.assets.bearing.prognosis import estimator as prognosis
from monitor.assets.bearing.prognosis.odometer import Odometer
from monitor.assets.bearing.settings import BearingSettings
from monitor.assets.bearing.state import BearingState, EvidenceState, LevelState, OdometerState
from monitor.assets.common.filter_bank import PulseChannel, PulseWindow
from monitor.assets.common.order_tracking import NoSpeed, Shaft, ShaftPhase
from monitor.assets.common.segment import SPEED, sample_rate_fault, speed_finding
from monitor.assets.common.sensor import SENSOR, SENSOR_KEYS, sensor_finding
from monitor.assets.common.wheel_flat import WHEEL_FLAT, seen_flats
from monitor.assets.health.monitor import SensorHealth
from monitor.kernels import spectra
from monitor.kernels.spectra import Signal
from monitor.model.charts import Chart, OrderSpectrum
from monitor.model.findings import Finding, Report, State
from monitor.model.jsonable import Json
from monitor.model.life import RemainingLife
from monitor.model.readings import Reading

_NO_PULSE_READINGS = [Reading(quantity, None) for quantity in (declared.PULSE_RATE, declared.PEAK, declared.CARPET)]
_GUESSED_WHEEL_HZ = 7.0  # only sets the length of the first segment while no speed is known
_SPEED_KEYS = ("rpm", "tacho", "rpm_channel", "speed_channel", "wheel_diameter_mm", "turns_per_wheel_turn")
_GEOMETRY_KEYS = ("orders", "balls", "ball_mm", "pitch_mm", "contact_deg")
_SUSPECT = "it has an open alert, so the rating life of healthy bearings does not apply"
_TREND_PAUSE_S = 8.0
_TREND_PAUSE_SHARE = 0.25
_TREND_SAMPLE_S, _TREND_SAMPLE_TURNS = 0.25, 5


class Bearing(Asset[BearingSettings, BearingState]):
    """With `snapshot_s`, all that is fed is one snapshot that represents this much running time."""

    settings_type = BearingSettings
    state_type = BearingState
    quantities = (*declared.QUANTITIES, *prognosis.QUANTITIES, *clearance.QUANTITIES)
    conditions = (*declared.CONDITIONS, *prognosis.CONDITIONS, *clearance.CONDITIONS, SENSOR)
    actions: ClassVar[Mapping[str, type[Settings]]] = clearance.ACTIONS
    has_peers = True

    def __init__(self, name: str, settings: BearingSettings, context: Context, snapshot_s: float | None = None) -> None:
        super().__init__(name, settings, context)
        self._snapshot_s = snapshot_s
        self._channel = context.channels[settings.channel]
        self._orders = settings.defect_orders
        self._prognosis = prognosis.Prognosis(settings.life, settings.metres_per_turn)
        self._odometer = Odometer(settings.life, settings.metres_per_turn)
        self._clearance = clearance.Clearance(settings.clearance, settings.geometry, context, settings.metres_per_turn)
        self._shaft = Shaft.shared(settings, context)
        self._health = SensorHealth.shared(context)
        self._pulse_channel = PulseChannel(self._channel, settings.pulse_band_hz, context)
        self._runner = DiagnosisRunner(name, settings, context, self._gear_orders())
        self._segment: DiagnosisSegment | None = None
        self._charted: tuple[Features, DefectCandidate | None] | None = None
        self._had_sensor_fault = False
        self._pulses = 0
        self._trend: tuple[list[Reading], list[Finding]] = [], []
        self._trended_s = self._untrended_s = self._end_s = 0.0

    def _gear_orders(self) -> tuple[float, ...]:
        """The orders of the other parts on this sensor, such as a gear mesh."""
        others = self.context.settings.values()
        on_sensor = (other for other in others if any(need.channel == self._channel.name for need in other.needs()))
        return tuple(order for other in on_sensor for order in other.interfering_orders())

    @classmethod
    def for_recording(cls) -> type["Bearing"]:
        from monitor.assets.bearing.recorded import RecordedBearing

        return RecordedBearing

    @classmethod
    def recording_defaults(cls, channels: Sequence[str]) -> Json:
        """Every segment of a recording is diagnosed; a station skips most, to save CPU time."""
        return super().recording_defaults(channels) | {"diagnose_every_s": 0}

    def warm(self) -> None:
        self.context.shared((Bearing, "warm"), self._warm_kernels)
        self._shaft.warm()

    def _warm_kernels(self) -> None:
        PulseChannel.warm(self._channel)
        spectra.warm()

    def feed(self, block: Block) -> list[Report]:
        self._shaft.feed(block)
        self._clearance.feed(block)
        return self._take(block) if block.source == self._channel.source else []

    def finish(self) -> list[Report]:
        reports = self._take(None)
        if self._runner.conclude():
            self._on_assessment()
            reports.append(self._report(self._end_s, self._end_s, [], []))
        self._runner.assessment = COLLECTING
        return reports

    def _take(self, block: Block | None) -> list[Report]:
        reports = []
        for window in self._pulse_channel.take(block):
            self._end_s = window.end_s
            if len(window.samples):
                reports.append(self._window(window))
            elif self._close_segment():
                reports.append(self._report(window.start_s, window.end_s, [], []))
            if window.last:
                self._runner.assessment = COLLECTING
        return reports

    def _window(self, window: PulseWindow) -> Report:
        runner, phase = self._runner, self._shaft.phase(window.start_s, window.end_s)
        if self._snapshot_s is None:
            self._odometer.add(window.end_s - window.start_s, self._odometer_hz(phase))
        fault = window.fault or self._rate_fault(window.rate_hz, phase)
        fault = fault or self._health.fault([self._channel.name], window.end_s)
        if fault:
            return self._unknown_report(window, fault, fault, phase)
        if isinstance(phase, ShaftPhase):
            runner.shaft_hz = phase.mean_hz * runner.speed.factor
        elif not (self.settings.can_find_speed and (phase.is_fault or phase.is_missing)):
            return self._unknown_report(window, None, phase.reason, phase)
        self._segment = self._segment or DiagnosisSegment(window)
        self._segment.add(window, runner.shaft_hz or _GUESSED_WHEEL_HZ * self.settings.turns_per_wheel_turn)
        if window.last or self._segment.is_full:
            self._close_segment()
        assessment = runner.assessment
        stated_rpm = phase.mean_hz * 60 if isinstance(phase, ShaftPhase) else None
        readings = [
            Reading(declared.SHAFT_SPEED, stated_rpm),
            Reading(declared.MEASURED_SPEED, runner.shaft_hz * 60 if assessment.is_measured else None),
        ]
        findings = [speed_finding(phase)]
        if assessment.sensor_fault or assessment.features or not self._had_sensor_fault:
            findings.append(sensor_finding(assessment.sensor_fault))
            self._had_sensor_fault = assessment.sensor_fault is not None
        if stated_rpm or assessment.is_measured:
            wear_readings, wear_findings = self._wear(window, runner.shaft_hz)
            readings += [*self._count(window), *wear_readings]
            findings += wear_findings
        else:
            readings += _NO_PULSE_READINGS
        return self._report(window.start_s, window.end_s, readings, findings)

    def _odometer_hz(self, phase: ShaftPhase | NoSpeed) -> float:
        """The rate that gives the true distance on a wheel of the stated diameter."""
        assessment = self._runner.assessment
        if isinstance(phase, NoSpeed):
            return assessment.shaft_hz if assessment.is_measured and (phase.is_fault or phase.is_missing) else 0.0
        # A constant `rpm` says nothing of a stop, but the signal does.
        is_at_rest = self.settings.rpm is not None and assessment is not COLLECTING and not assessment.shaft_hz
        return 0.0 if is_at_rest else phase.mean_hz

    def _report(self, start_s: float, end_s: float, readings: list[Reading], findings: list[Finding]) -> Report:
        """Add the current assessment and trend. A confirmed defect is reported even while nothing can be diagnosed."""
        assessment = self._runner.assessment
        diagnosed = assessment.findings | self._runner.classifier.open_findings()
        trend_readings, trend_findings = self._trend
        readings = [*self._runner.readings(), *trend_readings, *readings]
        findings = [
            *map(self._own, diagnosed.values()),
            *([] if assessment.sensor_fault else trend_findings),
            *findings,
        ]
        return Report(start_s, end_s, readings, findings, unknown_reason=assessment.unknown_reason)

    def _own(self, finding: Finding) -> Finding:
        """A flat that a `wheel` on this sensor sees too is that asset's alert."""
        is_left = finding.condition is WHEEL_FLAT and self._channel.name in seen_flats(self.context)
        return Finding(WHEEL_FLAT, State.OK) if is_left else finding

    def _unknown_report(
        self, window: PulseWindow, fault: str | None, reason: str, phase: ShaftPhase | NoSpeed
    ) -> Report:
        """The running before this window is still diagnosed, but can only show a fault."""
        findings = list(self._runner.assessment.findings.values()) if self._close_segment() else []
        findings = [self._own(finding) for finding in findings if finding.state.is_fault]
        self._runner.assessment = COLLECTING
        readings = [
            *self._runner.readings(),
            *_NO_PULSE_READINGS,
            Reading(declared.SHAFT_SPEED, phase.mean_hz * 60 if isinstance(phase, ShaftPhase) else None),
            Reading(declared.MEASURED_SPEED, None),
            *self.totals(),
        ]
        # A stop cannot show that a dead or loose sensor works again.
        findings += [speed_finding(phase), *([sensor_finding(fault)] if fault or not self._had_sensor_fault else [])]
        return Report(window.start_s, window.end_s, readings, findings, unknown_reason=reason)

    def _rate_fault(self, rate_hz: float, phase: ShaftPhase | NoSpeed) -> str | None:
        needed_hz = min_rate_hz(self._orders, phase.mean_hz if isinstance(phase, ShaftPhase) else 0.0)
        return sample_rate_fault(self._channel.name, rate_hz, needed_hz, "a bearing at this speed")

    def _count(self, window: PulseWindow) -> list[Reading]:
        if not window.measured_s:
            return [*_NO_PULSE_READINGS, Reading(declared.PULSES, self._pulses)]
        self._pulses += window.pulses
        return [
            Reading(declared.PULSE_RATE, window.pulses / window.measured_s),
            Reading(declared.PEAK, window.peak),
            Reading(declared.CARPET, window.carpet),
            Reading(declared.PULSES, self._pulses),
        ]

    def _wear(self, window: PulseWindow, shaft_hz: float) -> tuple[list[Reading], list[Finding]]:
        """Update the trend, which needs only a short excerpt every few seconds, and return the clearance's results."""
        seconds = len(window.samples) / window.rate_hz
        self._untrended_s += seconds
        is_due = window.last or self._untrended_s >= min(_TREND_PAUSE_S, _TREND_PAUSE_SHARE * self._trended_s)
        if is_due and self._snapshot_s is None and not self._had_sensor_fault:
            excerpt = window.samples[: round(max(_TREND_SAMPLE_S, _TREND_SAMPLE_TURNS / shaft_hz) * window.rate_hz)]
            self._follow_trend(excerpt, window.rate_hz, shaft_hz, self._untrended_s)
        if self.settings.clearance is None:
            return [], []
        return self._clearance.observe(
            window.samples.astype(np.float64), window.rate_hz, shaft_hz, seconds, window.end_s
        )

    def _follow_trend(self, samples: Signal, rate_hz: float, shaft_hz: float, running_s: float) -> None:
        runner, load_n = self._runner, self._clearance.load_n
        defects = runner.classifier.defects
        if runner.is_rolling:
            self._trend = self._prognosis.observe_wheel(shaft_hz, running_s, bool(defects))
        else:
            samples64 = samples.astype(np.float64)
            self._trend = self._prognosis.observe(samples64, rate_hz, shaft_hz, running_s, load_n, bool(defects))
        self._trended_s, self._untrended_s = self._trended_s + running_s, 0.0

    def _close_segment(self) -> bool:
        """Returns whether the segment was diagnosed."""
        segment, self._segment = self._segment, None
        snapshot_s = None if self._trended_s else self._snapshot_s
        if segment is None or not self._runner.take(segment, snapshot_s):
            return False
        self._follow_defect(snapshot_s or self._untrended_s)
        if snapshot_s:
            self._odometer.add(snapshot_s, segment.shaft_hz)
            self._follow_trend(segment.signal(), segment.rate_hz, segment.shaft_hz, snapshot_s)
        self._on_assessment()
        return True

    def _follow_defect(self, ahead_s: float) -> None:
        """A line is followed from its first sight, and dropped with its evidence unless it was confirmed."""
        runner = self._runner
        parts = runner.classifier.defects.keys() or {part for part in PARTS if runner.strength(part) >= 1}
        lines, latest = runner.evidence.lines, runner.evidence.latest
        seen = [latest[part].amplitude_m_s2 for part in parts if part in latest and lines[part].is_present]
        if not parts:
            self._prognosis.forget_defect()
        elif runner.assessment.features and not runner.is_masked and (amplitude := math.hypot(*seen)):
            self._prognosis.observe_defect(amplitude, runner.assessment.shaft_hz, self._clearance.load_n, ahead_s)

    def _on_assessment(self) -> None:
        runner = self._runner
        if runner.assessment.features:
            named, self.diagnoses = runner.classifier.named, self.diagnoses + 1
            self._charted = runner.assessment.features, runner.evidence.latest[named[0]] if named else None

    def totals(self) -> list[Reading]:
        return [Reading(declared.PULSES, self._pulses), *self._prognosis.totals()]

    def remaining_life(self, open_alerts: Collection[str] = ()) -> RemainingLife:
        has_defect = any(condition.code in open_alerts for condition in declared.DEFECTS.values())
        has_defect |= bool(self._runner.classifier.defects)
        life = self._prognosis.remaining_life(has_defect)
        if not (life.remaining_h or has_defect):
            is_suspect = bool(set(open_alerts) - {WHEEL_FLAT.code, SENSOR.code, SPEED.code})
            life = replace(life, reason=_SUSPECT) if is_suspect else self._odometer.with_rating(life)
        return self._odometer.with_distance(self._clearance.remaining_life(life))

    def mark_replaced(self) -> None:
        self._odometer.state.replaced_age_km = self.settings.life.age_km

    def charts(self) -> list[Chart]:
        return self.prepare_charts()()

    def prepare_charts(self) -> Callable[[], list[Chart]]:
        charted, trends = self._charted, [*self._prognosis.charts(), *self._clearance.charts()]
        return lambda: [spectrum_chart(*charted, self._orders), *trends] if charted else trends

    def waveform_details(self, start_s: float, end_s: float) -> Json:
        runner = self._runner
        speed = self._shaft.details(start_s, end_s, runner.speed.factor)
        if not speed and runner.assessment.is_measured:
            speed = {"rpm": [round(60 * runner.assessment.shaft_hz, 2)]}
        settings = self.settings.model_dump(mode="json", exclude_unset=True, exclude={"life", "clearance", "due"})
        return speed | {"orders": self._orders._asdict(), "settings": settings, "learned": runner.learned()}

    @classmethod
    def inspect(cls, record: Json, samples: Samples, phase: ShaftPhase) -> Inspection | None:
        return inspect(record, samples, phase) if "learned" in record else None

    def alert_spectrum(self, code: str) -> OrderSpectrum | None:
        if not self._charted:
            return None
        part = next((part for part, condition in declared.DEFECTS.items() if condition.code == code), "")
        return order_spectrum(self._charted[0], self._runner.evidence.latest.get(part, self._charted[1]), self._orders)

    def description(self) -> Json:
        name = self.settings.type or f"BPFO {self._orders.outer:.3g}, BPFI {self._orders.inner:.3g}"
        return {"type": name, "rating_km": self._odometer.rating_km, "start_km": self._odometer.start_km}

    def dismiss(self, code: str) -> None:
        self._prognosis.forget_defect()
        self._trend = [], []
        self._runner.dismiss(next(part for part, condition in declared.DEFECTS.items() if condition.code == code))

    def act(self, action: str, arguments: Settings) -> str:
        return self._clearance.take_reference(arguments) if action == "reference" else super().act(action, arguments)

    def get_state(self) -> BearingState:
        parts = dict(self._prognosis.get_state()) | dict(self._clearance.get_state()) | dict(self._runner.get_state())
        return BearingState(pulses=self._pulses, level=self._runner.level.state, odometer=self._odometer.state, **parts)

    def set_state(self, state: BearingState) -> None:
        self._pulses, running = state.pulses, state.life.running
        distance_m = running.turns * (self.settings.metres_per_turn or 0.0)
        self._odometer.state = state.odometer or OdometerState(
            watched_s=running.seconds, running_s=running.seconds, turns=running.turns, distance_m=distance_m
        )
        self._runner.level.state = state.level
        self._runner.set_state(state)
        self._prognosis.set_state(state)
        self._clearance.set_state(state)
        self._trend, self._untrended_s = ([], []), 0.0

    def adapt(self, changes: Sequence[Change]) -> str | None:
        """What was learned about the sensor or the speed is dropped if that changes. A confirmed defect stays."""
        keys, state = {change.key for change in changes}, self._runner.get_state()
        tables = {key.partition(".")[0] for key in keys}
        if keys & set(SENSOR_KEYS):
            self._runner.level.state = LevelState()
            state.usual_spectrum, state.is_rolling = None, False
        if tables & set(_SPEED_KEYS):
            state.speed_correction = None
        if keys & set(SENSOR_KEYS) or tables & {*_SPEED_KEYS, *_GEOMETRY_KEYS}:
            state.evidence = EvidenceState()
        self._runner.set_state(state)
        return "; ".join(filter(None, [self._prognosis.adapt(changes), self._clearance.adapt(changes)])) or None
