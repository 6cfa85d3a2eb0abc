"""The gearbox asset: windows of a second in, a verdict for each stretch of them out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from drivers.core.block import Block, Samples
from drivers.core.settings import Settings
from monitor.assets.base import Asset, Change, Context
from monitor.assets.common.order_tracking import NoSpeed, Shaft, ShaftPhase
from monitor.assets.common.segment import SPEED, sample_rate_fault, speed_finding
from monitor.assets.common.sensor import SENSOR, SensorCheck, sensor_finding
from monitor.assets.common.windows import WindowSplitter
from monitor.assets.gearbox import declarations as said
from monitor.assets.gearbox.baseline import GearBaseline
from monitor.assets.gearbox.charts import charts
from monitor.assets.gearbox.classifier import GearAssessment, GearClassifier, readings
from monitor.assets.gearbox.segment import GearSegment
from monitor.assets.gearbox.settings import GearboxSettings
from monitor.assets.gearbox.state import GearboxState
from monitor.assets.gearbox.tracking import USABLE_BAND
from monitor.mechanics.gears import Teeth
from monitor.model.charts import Chart
from monitor.model.findings import Finding, Report, State
from monitor.model.jsonable import Json
from monitor.model.readings import Reading

_GATHERING = "gathering turns to average"
_BASELINE_KEYS = ("teeth", "channel", "channel.scale", "channel.unit", "channel.rate_hz")


class Gearbox(Asset[GearboxSettings, GearboxState]):
    settings_type = GearboxSettings
    state_type = GearboxState
    quantities = (
        said.TOOTH_INDEX,
        said.MESH_RATE,
        said.MESH,
        said.HARMONIC,
        said.SIDEBANDS,
        said.FM4,
        said.HUNTING_RATE,
        said.HUNTING,
        said.RISE,
    )
    conditions = (*said.TEETH, said.WEAR, SENSOR, SPEED)
    actions: ClassVar[Mapping[str, type[Settings]]] = {"reference": Settings}

    def __init__(self, name: str, settings: GearboxSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._teeth = Teeth(*settings.teeth)
        self._channel = context.channels[settings.channel]
        self._shaft = Shaft.shared(settings, context)
        self._watch = SensorCheck(self._channel)
        self._windows = WindowSplitter(1.0)
        self._judge = GearClassifier(settings)
        self._pieces: list[Samples] = []
        self._start_s = self._rate_hz = 0.0
        self._stretch: GearSegment | None = None
        # The verdict in force, or why there is none.
        self._standing: GearAssessment | str = _GATHERING
        self._shown: list[Reading] = []
        self._worst: GearAssessment | None = None
        self._judged_s = self._running_s = self._teeth_passed = 0.0
        self._true_over_stated = 1.0
        self._why_unjudged: str | None = None

    def warm(self) -> None:
        SensorCheck.warm()
        self._shaft.warm()

    def feed(self, block: Block) -> list[Report]:
        self._shaft.feed(block)
        if block.source != self._channel.source:
            return []
        reports = self.finish() if block.gap else []
        for piece, complete in self._windows.split(block):
            if not self._pieces:
                self._start_s, self._rate_hz = round(piece.start_s, 9), piece.rate_hz
            self._watch.feed(piece)
            self._pieces.append(piece.samples[:, self._channel.column] * self._channel.unit.to_si)
            if complete:
                reports.append(self._close_window(last=False))
        return reports

    def finish(self) -> list[Report]:
        reports = []
        if self._pieces:
            reports.append(self._close_window(last=True))
        elif self._stretch:
            self._close_stretch()
            reports.append(self._report(self._start_s, []))
        self._windows.restart()
        self._standing = _GATHERING
        return reports

    def _close_window(self, last: bool) -> Report:
        window, start_s = np.concatenate(self._pieces), self._start_s
        self._pieces, self._start_s = [], start_s + len(window) / self._rate_hz
        pinion = self._shaft.phase(start_s, self._start_s)
        fault = self._watch.take_fault() or self._too_slow_a_rate(pinion)
        if isinstance(pinion, ShaftPhase) and not fault:
            self._stretch = self._stretch or GearSegment(self._teeth, start_s, self._rate_hz)
            self._stretch.add(window, pinion)
        broken = fault or (pinion.reason if isinstance(pinion, NoSpeed) else None)
        judged = False
        if self._stretch and (last or broken or self._stretch.is_full):
            judged = self._close_stretch()
        if broken:
            self._why_unjudged = self._why_unjudged or broken
            self._standing = self._standing if judged else broken
        report = self._report(start_s, [sensor_finding(fault), speed_finding(pinion)])
        if broken:
            self._standing = _GATHERING
        return replace(report, unknown_reason=broken or report.unknown_reason)

    def _too_slow_a_rate(self, pinion: ShaftPhase | NoSpeed) -> str | None:
        if isinstance(pinion, NoSpeed):
            return None
        mesh_hz = pinion.fastest_hz * self._teeth.pinion
        # A tooth shows in the sidebands, which reach half-way to the next harmonic.
        min_rate_hz = 1.25 * mesh_hz / USABLE_BAND
        return sample_rate_fault(self._channel.name, self._rate_hz, min_rate_hz, f"a mesh at {mesh_hz:.0f} Hz")

    def _close_stretch(self) -> bool:
        """Says whether it gave a new verdict."""
        stretch, self._stretch = self._stretch, None
        if stretch is None:
            return False
        if self._is_scrap(stretch):
            self._count_running(stretch)
            return False
        found = stretch.measure(self._shaft, has_tacho=self.settings.tacho is not None)
        if isinstance(found, str):
            self._standing = self._why_unjudged = found
            return False
        self._standing = self._judge.verdict(found)
        self._worst = max(self._worst or self._standing, self._standing, key=_gravity)
        self._judged_s += found.duration_s
        self._true_over_stated = found.mesh_hz * stretch.duration_s / stretch.teeth_passed
        self._count_running(stretch)
        return True

    def _count_running(self, stretch: GearSegment) -> None:
        self._running_s += stretch.duration_s
        self._teeth_passed += stretch.teeth_passed * self._true_over_stated

    def _is_scrap(self, stretch: GearSegment) -> bool:
        """A short end would only outvote the better stretch before it."""
        if isinstance(self._standing, str) or stretch.is_full:
            return False
        return stretch.duration_s < 0.4 * self._standing.measurement.duration_s

    def _report(self, start_s: float, findings: list[Finding]) -> Report:
        verdict = self._standing
        fresh = [] if isinstance(verdict, str) else readings(verdict, self._teeth, self.settings.warning_rise)
        given = {(reading.quantity, reading.of) for reading in fresh}
        gone = [replace(old, value=None) for old in self._shown if (old.quantity, old.of) not in given]
        self._shown = fresh
        if isinstance(verdict, str):
            return Report(start_s, self._start_s, gone, findings, unknown_reason=verdict)
        return Report(start_s, self._start_s, fresh + gone, findings + verdict.findings)

    def get_state(self) -> GearboxState:
        return self._judge.baseline.get_state()

    def set_state(self, state: GearboxState) -> None:
        self._judge.baseline = GearBaseline(self.settings.baseline_s, state.baseline, state.log_rises)

    def adapt(self, changes: Sequence[Change]) -> str | None:
        changed = [change.key for change in changes if change.key in _BASELINE_KEYS]
        if not changed:
            return None
        self._forget_baseline()
        return f"{' and '.join(changed)} changed, so the baseline is learnt again"

    def act(self, action: str, arguments: Settings) -> str:
        if action != "reference":
            return super().act(action, arguments)
        self._forget_baseline()
        return f"The baseline is learnt again, from the next {self.settings.baseline_s:g} s of running at each speed."

    def _forget_baseline(self) -> None:
        self._judge.baseline = GearBaseline(self.settings.baseline_s)

    def summary(self) -> Json:
        """The rates are means over the running; the other figures are those of the worst stretch."""
        if self._worst is None:
            return {"state": State.UNKNOWN, "reason": self._why_unjudged, "defect": None, "mesh_hz": None}
        found, mesh_hz = self._worst.measurement, self._teeth_passed / self._running_s
        gears = {
            gear: {
                "speed_rpm": 60 * mesh_hz / self._teeth[place],
                "tooth_index": self._worst.indexes[place],
                "fm4": found.fm4[place],
                "sidebands_m_s2": found.sidebands_m_s2[place],
            }
            for place, gear in enumerate(said.GEARS)
        }
        return {
            "state": self._worst.state,
            "defect": self._worst.defect,
            "judged_s": self._judged_s,
            "mesh_hz": mesh_hz,
            "mesh_m_s2": found.mesh_m_s2,
            "harmonics_m_s2": found.harmonics_m_s2,
            "hunting_hz": mesh_hz / self._teeth.hunting_period,
            "hunting_ratio": found.hunting_ratio,
            **gears,
            "notes": [
                *([f"part of the recording was not judged: {self._why_unjudged}"] if self._why_unjudged else []),
                "gear diagnosis is confirmed in simulation only",
            ],
        }

    def charts(self) -> list[Chart]:
        verdict = self._standing if isinstance(self._standing, GearAssessment) else self._worst
        return charts(verdict.measurement) if verdict else []


def _gravity(verdict: GearAssessment) -> tuple[int, float]:
    return verdict.state.rank, max(verdict.indexes)
