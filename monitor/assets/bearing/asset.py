"""The bearing asset: a report for each second, and a diagnosis for some stretches of them."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar

import numpy as np

from drivers.core.block import Block
from drivers.core.settings import Settings
from monitor.assets.base import Asset, Change, Context
from monitor.assets.bearing import declarations as said
from monitor.assets.bearing.charts import spectrum_chart
from monitor.assets.bearing.clearance import estimator as clearance
from monitor.assets.bearing.diagnosis.candidates import least_rate_hz
from monitor.assets.bearing.diagnosis.runner import GATHERING, DiagnosisRunner, no_verdict
from monitor.assets.bearing.diagnosis.segment import DiagnosisSegment
from monitor.assets.bearing.prognosis import estimator as prognosis
from monitor.assets.bearing.pulses.filter_bank import PulseChannel, PulseWindow
from monitor.assets.bearing.running import SENSOR_KEYS
from monitor.assets.bearing.settings import BearingSettings
from monitor.assets.bearing.state import BearingState, LevelState
from monitor.assets.bearing.summary import BearingSummary
from monitor.assets.common.order_tracking import NoSpeed, Shaft, ShaftPhase
from monitor.assets.common.sensor import SENSOR, sensor_finding
from monitor.kernels import spectra
from monitor.kernels.spectra import Signal
from monitor.model.charts import Chart
from monitor.model.findings import Finding, Report, State
from monitor.model.jsonable import Json
from monitor.model.life import RemainingLife
from monitor.model.readings import Reading

_SPEED_KNOWN = Finding(said.SPEED, State.OK)
_UNHEARD = [Reading(quantity, None) for quantity in (said.PULSE_RATE, said.PEAK, said.CARPET)]
_TREND_PAUSE_S = 8.0
_TREND_PAUSE_SHARE = 0.25
_TREND_LOOK_S, _TREND_LOOK_TURNS = 0.25, 5


class Bearing(Asset[BearingSettings, BearingState]):
    """`snapshot_s`, if set before the first block, makes all that is fed one snapshot of that much running."""

    settings_type = BearingSettings
    state_type = BearingState
    quantities = (*said.QUANTITIES, *prognosis.QUANTITIES, *clearance.QUANTITIES)
    conditions = (*said.CONDITIONS, *prognosis.CONDITIONS, *clearance.CONDITIONS, SENSOR)
    actions: ClassVar[Mapping[str, type[Settings]]] = clearance.ACTIONS

    def __init__(self, name: str, settings: BearingSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self.snapshot_s: float | None = None
        self._channel = context.channels[settings.channel]
        self._orders = settings.defect_orders
        self._prognosis = prognosis.Prognosis(settings.life, settings.metres_per_turn)
        self._clearance = clearance.Clearance(settings.clearance, settings.geometry, context, settings.metres_per_turn)
        self._shaft = Shaft.shared(settings, context)
        self._tap = PulseChannel(self._channel, settings.pulse_band_hz, context)
        self._examiner = DiagnosisRunner(settings, self._shaft, self._gear_orders())
        self._tally = BearingSummary()
        self._stretch: DiagnosisSegment | None = None
        self._pulses = 0
        self._trend: tuple[list[Reading], list[Finding]] = [], []
        self._trended_s = self._untrended_s = 0.0

    def _gear_orders(self) -> tuple[float, ...]:
        """The orders of the other parts on this sensor, such as a gear mesh."""
        others = self.context.settings.values()
        on_sensor = (other for other in others if any(need.channel == self._channel.name for need in other.needs()))
        return tuple(order for other in on_sensor for order in other.interfering_orders())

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
        return self._take(None)

    def _take(self, block: Block | None) -> list[Report]:
        reports = []
        for heard in self._tap.take(block):
            if len(heard.samples):
                reports.append(self._window(heard))
            elif self._close_stretch(is_last=True):
                verdict, (readings, findings) = self._examiner.standing, self._trend
                readings, findings = readings + verdict.readings, findings + verdict.findings
                reports.append(
                    Report(heard.start_s, heard.end_s, readings, findings, unknown_reason=verdict.unknown_reason)
                )
            if heard.last:
                self._examiner.standing = GATHERING
        return reports

    def _window(self, heard: PulseWindow) -> Report:
        track = self._shaft.phase(heard.start_s, heard.end_s)
        fault = heard.fault or self._too_slow_a_rate(heard.rate_hz, track)
        if isinstance(track, NoSpeed):
            return self._unjudged(heard, fault, fault or track.reason, track)
        if fault:
            return self._unjudged(heard, fault, fault, track)
        self._stretch = self._stretch or DiagnosisSegment(heard)
        self._stretch.add(heard, track)
        readings, findings = self._wear(heard, track.mean_hz)
        if heard.last or self._stretch.is_full:
            self._close_stretch(heard.last)
        if self.snapshot_s:
            readings, findings = self._trend
        verdict = self._examiner.standing
        readings = [*verdict.readings, *self._count(heard), Reading(said.SHAFT_SPEED, track.mean_hz * 60), *readings]
        findings = [*verdict.findings, *findings, sensor_finding(None), _SPEED_KNOWN]
        return Report(heard.start_s, heard.end_s, readings, findings, unknown_reason=verdict.unknown_reason)

    def _unjudged(self, heard: PulseWindow, fault: str | None, reason: str, track: ShaftPhase | NoSpeed) -> Report:
        """What ran soundly up to this window is still examined, but can only show a fault."""
        findings = self._examiner.standing.findings if self._close_stretch(is_last=False) else []
        findings = [finding for finding in findings if finding.state.is_fault]
        self._examiner.standing = GATHERING
        self._tally.why_unjudged = self._tally.why_unjudged or reason
        is_lost = isinstance(track, NoSpeed) and track.is_fault
        speed = Finding(said.SPEED, State.WARNING, reason) if is_lost else _SPEED_KNOWN
        speed_rpm = track.mean_hz * 60 if isinstance(track, ShaftPhase) else None
        readings = [*no_verdict(reason).readings, *_UNHEARD, Reading(said.SHAFT_SPEED, speed_rpm), *self.totals()]
        return Report(
            heard.start_s, heard.end_s, readings, [*findings, sensor_finding(fault), speed], unknown_reason=reason
        )

    def _too_slow_a_rate(self, rate_hz: float, track: ShaftPhase | NoSpeed) -> str | None:
        least_hz = least_rate_hz(self._orders, track.mean_hz if isinstance(track, ShaftPhase) else 0.0)
        if rate_hz >= least_hz:
            return None
        return (
            f"{self._channel.name} is sampled at {rate_hz:g} Hz, too slowly for a bearing at this speed;"
            f" it needs {least_hz:.0f} Hz or more"
        )

    def _count(self, heard: PulseWindow) -> list[Reading]:
        if not heard.listened_s:
            return [*_UNHEARD, Reading(said.PULSES, self._pulses)]
        self._pulses += heard.pulses
        self._tally.add_window(heard)
        return [
            Reading(said.PULSE_RATE, heard.pulses / heard.listened_s),
            Reading(said.PEAK, heard.peak),
            Reading(said.CARPET, heard.carpet),
            Reading(said.PULSES, self._pulses),
        ]

    def _wear(self, heard: PulseWindow, shaft_hz: float) -> tuple[list[Reading], list[Finding]]:
        """The trend needs only a glance every few seconds. A snapshot is left to `_close_stretch`."""
        seconds = len(heard.samples) / heard.rate_hz
        self._untrended_s += seconds
        is_due = heard.last or self._untrended_s >= min(_TREND_PAUSE_S, _TREND_PAUSE_SHARE * self._trended_s)
        if is_due and self.snapshot_s is None:
            glance = heard.samples[: round(max(_TREND_LOOK_S, _TREND_LOOK_TURNS / shaft_hz) * heard.rate_hz)]
            self._follow_trend(glance, heard.rate_hz, shaft_hz, self._untrended_s)
        if self.settings.clearance is None:
            return self._trend
        samples = heard.samples.astype(np.float64)
        readings, findings = self._clearance.observe(samples, heard.rate_hz, shaft_hz, seconds, heard.end_s)
        self._tally.add_findings(findings, seconds)
        return self._trend[0] + readings, self._trend[1] + findings

    def _follow_trend(self, samples: Signal, rate_hz: float, shaft_hz: float, running_s: float) -> None:
        load_n = self._clearance.load_n
        self._trend = self._prognosis.observe(samples.astype(np.float64), rate_hz, shaft_hz, running_s, load_n)
        self._trended_s, self._untrended_s = self._trended_s + running_s, 0.0
        self._tally.add_findings(self._trend[1], math.inf if self.snapshot_s else running_s)

    def _close_stretch(self, is_last: bool) -> bool:
        """Says whether it gave a new verdict."""
        stretch, self._stretch = self._stretch, None
        is_new = stretch is not None and self._examine(stretch)
        is_new |= is_last and self._examiner.conclude()
        if is_new:
            self._tally.add_verdict(self._examiner.standing)
        return is_new

    def _examine(self, stretch: DiagnosisSegment) -> bool:
        snapshot_s = None if self._trended_s else self.snapshot_s
        if snapshot_s:
            self._follow_trend(stretch.signal(), stretch.rate_hz, stretch.shaft_hz, snapshot_s)
            self._tally.is_judged |= any(finding.state is State.OK for finding in self._trend[1])
        return self._examiner.take(stretch, snapshot_s)

    def totals(self) -> list[Reading]:
        return [Reading(said.PULSES, self._pulses), *self._prognosis.totals()]

    def remaining_life(self, open_alerts: Collection[str] = ()) -> RemainingLife:
        worst = self._tally.worst
        return self._clearance.remaining_life(self._prognosis.remaining_life(has_defect=bool(worst and worst.named)))

    def summary(self) -> Json:
        return self._tally.summary()

    def charts(self) -> list[Chart]:
        standing = self._examiner.standing
        verdict = standing if standing.diagnosis else self._tally.worst
        charts = [*self._prognosis.charts(), *self._clearance.charts()]
        if verdict and verdict.diagnosis:
            charts.insert(0, spectrum_chart(verdict.diagnosis, verdict.named, self._orders))
        return charts

    def act(self, action: str, arguments: Settings) -> str:
        return self._clearance.take_reference(arguments) if action == "reference" else super().act(action, arguments)

    def get_state(self) -> BearingState:
        parts = dict(self._prognosis.get_state()) | dict(self._clearance.get_state())
        return BearingState(pulses=self._pulses, level=self._examiner.level.state, **parts)

    def set_state(self, state: BearingState) -> None:
        self._pulses = state.pulses
        self._examiner.level.state = state.level
        self._prognosis.set_state(state)
        self._clearance.set_state(state)
        self._trend, self._untrended_s = ([], []), 0.0

    def adapt(self, changes: Sequence[Change]) -> str | None:
        if any(change.key in SENSOR_KEYS for change in changes):
            self._examiner.level.state = LevelState()
        return "; ".join(filter(None, [self._prognosis.adapt(changes), self._clearance.adapt(changes)])) or None
