"""One wheel's suspension, measured by two accelerometers, a strain gauge on its torsion bar, or both."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.core.settings import Settings
from monitor.assets.base import Asset, Change, Context
from monitor.assets.common.sensor import SENSOR, SensorCheck, sensor_finding
from monitor.assets.common.transmissibility import transmissibility_chart
from monitor.assets.common.windows import WindowSplitter
from monitor.assets.fatigue.asset import Fatigue
from monitor.assets.fatigue.declarations import STRESS, STRESS_RANGE
from monitor.assets.fatigue.state import FatigueState
from monitor.assets.suspension import declarations as declared
from monitor.assets.suspension.bounce import Bounce
from monitor.assets.suspension.damper import DamperCheck
from monitor.assets.suspension.declarations import DAMPING_RATIO, NATURAL_FREQUENCY
from monitor.assets.suspension.loads import Loads
from monitor.assets.suspension.settings import SuspensionSettings
from monitor.assets.suspension.state import SuspensionState
from monitor.assets.suspension.thresholds import THRESHOLDS
from monitor.kernels.fir import Decimator
from monitor.kernels.transfer import CrossSpectra, Oscillator
from monitor.model.charts import Chart
from monitor.model.findings import Report
from monitor.model.life import RemainingLife
from monitor.model.readings import Reading

_NO_GAUGE = "it has no gauge on its bar"


class DamperReferenceArguments(Settings):
    """`reference` takes the damper as healthy, and learns its damping again."""


class Suspension(Asset[SuspensionSettings, SuspensionState]):
    """Combines the bounce measurement with a fatigue asset for the torsion bar."""

    settings_type = SuspensionSettings
    state_type = SuspensionState
    quantities = (
        NATURAL_FREQUENCY,
        DAMPING_RATIO,
        declared.SHEAR_STRESS,
        declared.TORQUE,
        declared.WHEEL_LOAD,
        declared.DYNAMIC_SHARE,
        *(quantity for quantity in Fatigue.quantities if quantity not in (STRESS, STRESS_RANGE)),
    )
    conditions = (declared.FADING_DAMPER, declared.BAR_STRESS, declared.DYNAMIC_LOAD, *Fatigue.conditions)
    actions: ClassVar[Mapping[str, type[Settings]]] = {**Fatigue.actions, "reference": DamperReferenceArguments}

    def __init__(self, name: str, settings: SuspensionSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._source = context.channels[settings.needs()[0].channel].source
        self._bounce = self._fatigue = self._loads = None
        if settings.axlebox is not None and settings.frame is not None:
            self._bounce = Bounce([context.channels[settings.axlebox], context.channels[settings.frame]])
        if settings.diameter_mm and settings.lever_mm:
            self._fatigue = Fatigue(name, settings, context)
            self._loads = Loads(settings, settings.diameter_mm, settings.lever_mm)
        self._damper = DamperCheck(settings)
        self._windows = WindowSplitter(1.0)
        self._rate_hz = 0.0
        self._span_s: tuple[float, float] | None = None
        self._bar_reports: list[Report] = []
        self._last: tuple[Oscillator, CrossSpectra] | None = None
        self._unmeasured_bar: FatigueState | None = None

    @classmethod
    def for_recording(cls) -> type["Suspension"]:
        from monitor.assets.suspension.recorded import RecordedSuspension

        return RecordedSuspension

    def warm(self) -> None:
        SensorCheck.warm()
        Decimator.warm()
        if self._fatigue:
            self._fatigue.warm()

    def feed(self, block: Block) -> list[Report]:
        if block.source != self._source:
            return self._fatigue.feed(block) if self._fatigue else []
        reports = self.finish() if block.rate_hz != self._rate_hz else []
        self._rate_hz = block.rate_hz
        for piece, complete in self._windows.split(block):
            self._span_s = self._span_s[0] if self._span_s else piece.start_s, piece.end_s
            if self._bounce:
                self._bounce.feed(piece)
            if self._fatigue and self._loads:
                if piece.gap:
                    self._loads.restart()
                self._bar_reports += map(self._loads.evaluate, self._fatigue.feed(piece))
            if complete:
                reports += self._report()
        return reports

    def finish(self) -> list[Report]:
        self._windows.restart()
        if self._fatigue and self._loads:
            self._bar_reports += map(self._loads.evaluate, self._fatigue.finish())
        if self._bounce:
            self._bounce.finish()
        return self._report()

    def _report(self) -> list[Report]:
        if self._span_s is None:
            return []
        parts = [*self._bar_reports, *([self._bounce_report(self._bounce)] if self._bounce else [])]
        findings = [finding for part in parts for finding in part.findings]
        sensor_findings = [finding for finding in findings if finding.condition is SENSOR]
        # The sensors share one alert, which only all of them together can clear.
        all_reported = len(sensor_findings) == len(parts)
        sensor = [finding for finding in sensor_findings if finding.state.is_fault] or (
            sensor_findings if all_reported else []
        )
        report = Report(
            *self._span_s,
            [reading for part in parts for reading in part.readings],
            [finding for finding in findings if finding.condition is not SENSOR] + sensor[:1],
            [event for part in parts for event in part.events],
            next((part.unknown_reason for part in parts if part.unknown_reason), None),
        )
        self._span_s, self._bar_reports = None, []
        return [report]

    def _bounce_report(self, bounce: Bounce) -> Report:
        fault = bounce.take_fault()
        fit = None if fault else bounce.fit
        findings = [sensor_finding(fault), *([self._damper.evaluate(fit, bounce.running_s)] if fit else [])]
        if bounce.fit and bounce.pooled:
            self._last = bounce.fit, bounce.pooled
        readings = [
            Reading(NATURAL_FREQUENCY, fit.frequency_hz if fit else None),
            Reading(DAMPING_RATIO, fit.damping_ratio if fit else None),
        ]
        return Report(0.0, 0.0, readings, findings, unknown_reason=fault or bounce.unknown_reason)

    def measures(self, quantity: str) -> bool:
        needs_gauge = quantity not in (NATURAL_FREQUENCY.name, DAMPING_RATIO.name)
        return super().measures(quantity) and (self._fatigue if needs_gauge else self._bounce) is not None

    def totals(self) -> list[Reading]:
        return self._fatigue.totals() if self._fatigue else []

    def remaining_life(self, open_alerts: Collection[str] = ()) -> RemainingLife:
        if not self._fatigue:
            return RemainingLife(reason=f"{_NO_GAUGE}, and a damper has no wear model")
        return self._fatigue.remaining_life()

    def get_state(self) -> SuspensionState:
        bar = self._fatigue.get_state() if self._fatigue else self._unmeasured_bar
        references = self._damper.references
        return SuspensionState(sound_damper=next(iter(references), None), other_loads=references[1:], bar=bar)

    def set_state(self, state: SuspensionState) -> None:
        self._damper.references = [state.sound_damper, *state.other_loads] if state.sound_damper else []
        if self._fatigue:
            self._fatigue.set_state(state.bar or Fatigue(self.name, self.settings, self.context).get_state())
        else:
            self._unmeasured_bar = state.bar  # the damage outlives a gauge that is taken out of the config for a while

    def adapt(self, changes: Sequence[Change]) -> str | None:
        bar_changes = [change for change in changes if change.key.partition(".")[0] not in ("axlebox", "frame")]
        return self._fatigue.adapt(bar_changes) if self._fatigue else None

    def act(self, action: str, arguments: Settings) -> str:
        if not isinstance(arguments, DamperReferenceArguments):
            if not self._fatigue or not self._loads:
                raise InputError(f"{self.name} cannot {action}: {_NO_GAUGE}")
            done = self._fatigue.act(action, arguments)
            self._loads.restart()
            return done
        if not self._bounce:
            raise InputError(f"{self.name} has no accelerometers, so there is no damping to take")
        if self.settings.damping_ratio:
            raise InputError(f"the config states damping_ratio for {self.name}; change or remove it there")
        self._damper.references = []
        self._bounce.reset()
        return f"the healthy damper's damping will be learnt from the next {THRESHOLDS.learning_s:g} s of running"

    def charts(self) -> list[Chart]:
        charts = []
        if self._last:
            fit, spectra = self._last
            chart = transmissibility_chart("Transmissibility", "Frame over axle box", spectra, fit)
            charts.append(dataclasses.replace(chart, note="The method is confirmed in simulation only."))
        if self._fatigue and self._loads:
            charts += [*self._loads.charts(), *self._fatigue.charts()]
        return charts
