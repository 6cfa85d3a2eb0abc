"""A signalling cabinet's sprung frame, judged against the standard's limits."""

from collections.abc import Sequence

import numpy as np

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.core.settings import Settings
from monitor.assets.base import Asset, Change, Context
from monitor.assets.cabinet import charts
from monitor.assets.cabinet import declarations as declared
from monitor.assets.cabinet.declarations import MEASURES, NATURAL_FREQUENCY, PASSAGES
from monitor.assets.cabinet.limits import Limits
from monitor.assets.cabinet.passages import Passages
from monitor.assets.cabinet.peaks import PeakMeter, Peaks
from monitor.assets.cabinet.settings import CabinetSettings
from monitor.assets.cabinet.springs import Springs, judge_springs
from monitor.assets.cabinet.state import CabinetState, SpringsState
from monitor.assets.common.sensor import SENSOR, SensorCheck, sensor_finding
from monitor.assets.common.trace import PeakTrace
from monitor.assets.common.window_buffer import STUCK_S, Window, WindowBuffer
from monitor.kernels.bands import FILTER_LENGTHS_S, BandMeter
from monitor.model.charts import Chart
from monitor.model.findings import Report, State, worst
from monitor.model.jsonable import Json
from monitor.model.readings import Reading

# The filters lag by 1.7 s, so this puts an exceedance into a report within 2.3 s.
_WINDOW_S = 0.5


class SpringReferenceArguments(Settings):
    """Takes the natural frequencies last measured as those of the sound frame."""


class Cabinet(Asset[CabinetSettings, CabinetState]):
    settings_type = CabinetSettings
    state_type = CabinetState
    quantities = (
        declared.DISPLACEMENT,
        declared.ACCELERATION,
        declared.HOUSING_DISPLACEMENT,
        declared.HOUSING_ACCELERATION,
        NATURAL_FREQUENCY,
        PASSAGES,
    )
    conditions = (declared.VIBRATION, declared.GROUND_MOTION, declared.BROKEN_SPRING, declared.JAMMED_FRAME, SENSOR)
    actions = {"reference": SpringReferenceArguments}

    def __init__(self, name: str, settings: CabinetSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._channels = [context.channels[need.channel] for need in settings.needs()]
        self._intake = WindowBuffer(self._channels, _WINDOW_S)
        self._limits = Limits(settings)
        self._passages = Passages(self._limits)
        self._springs = [Springs(axis, settings.natural_frequency_hz.get(axis)) for axis in settings.housing]
        self._meter: PeakMeter | None = None
        self._faults: dict[int, str] = {}
        self._trace = PeakTrace()
        self._greatest = np.full_like(self._limits.table, np.nan)
        self._worst_fault = State.OK
        self._first_fault: str | None = None
        self._judged = False
        self._stretches = 0

    @classmethod
    def recording_defaults(cls, channels: Sequence[str]) -> Json:
        return {"frame": {name: name for name in channels}}

    def warm(self) -> None:
        SensorCheck.warm()
        BandMeter.warm()

    def feed(self, block: Block) -> list[Report]:
        if block.source != self._channels[0].source or not block.frames:
            return []
        reports = self._end_stretch() if self._meter and (block.gap or block.rate_hz != self._meter.rate_hz) else []
        meter = self._meter or self._begin_stretch(block.rate_hz)
        for window in self._intake.feed(block):
            reports += self._take(window, meter)
        return reports

    def finish(self) -> list[Report]:
        return self._end_stretch(last=True)

    def totals(self) -> list[Reading]:
        return [Reading(PASSAGES, self._passages.count)]

    def get_state(self) -> CabinetState:
        springs = {springs.axis: springs.get_state() for springs in self._springs}
        return CabinetState(passages=self._passages.get_state(), springs=springs)

    def set_state(self, state: CabinetState) -> None:
        self._passages.set_state(state.passages, resumed=self._meter is not None)
        for springs in self._springs:
            springs.set_state(state.springs.get(springs.axis, SpringsState()))

    def adapt(self, changes: Sequence[Change]) -> str | None:
        # With its stated frequency gone, an axis may be left with a measurement and nothing to hold it against.
        if any(change.key.startswith("natural_frequency_hz") for change in changes):
            for springs in self._springs:
                springs.latest_hz = None
            return "the springs are judged again after the next train"
        return None

    def act(self, action: str, arguments: Settings) -> str:
        if not self._springs:
            raise InputError(f"{self.name} has no housing sensor, so there is no natural frequency to take")
        if self.settings.natural_frequency_hz:
            raise InputError(f"the config states natural_frequency_hz for {self.name}; change or remove it there")
        measured = [springs for springs in self._springs if springs.frequency_hz]
        if not measured:
            raise InputError(f"{self.name} has no natural frequency yet; free the frame and wait for a train")
        for springs in measured:
            springs.take_reference()
        taken = ", ".join(f"{springs.frequency_hz:.3g} Hz on axis {springs.axis}" for springs in measured)
        return f"the sound frame's natural frequency is now {taken}"

    def summary(self) -> Json:
        axes = self._limits.by_axis(self._greatest)
        notes = []
        for springs in self._springs:
            fit = springs.best_fit() if springs.frequency_hz else None
            axes[springs.axis]["natural_frequency_hz"] = fit.frequency_hz if fit else springs.frequency_hz
            if springs.latest_hz is None:
                notes.append(
                    f"the housing moved too little on axis {springs.axis} to show the natural frequency, "
                    "or only far above it; or the two sensors are swapped, loose or not the same way up"
                )
        latest = self._passages.latest
        return {
            **self._verdict(),
            "axes": axes,
            "limit_share": self._limits.worst(self._greatest, self._limits.frame)[0] or None,
            "passage_count": self._passages.count,
            "passages": [{"start_s": round(event.start_s, 3), **event.details} for event in latest],
            "notes": notes,
        }

    def charts(self) -> list[Chart]:
        return [
            *charts.peak_charts(self._trace, self._limits),
            *charts.passage_charts(self._passages.latest, self._passages.count),
            *(chart for springs in self._springs for chart in charts.transmissibility_charts(springs)),
        ]

    def _verdict(self) -> Json:
        """The filters' settling at a recording's two ends does not make it unknown; a gap within it does."""
        if self._worst_fault.is_fault:
            return {"state": self._worst_fault}
        if not self._judged:
            reason = f"it needs {FILTER_LENGTHS_S[0] + 2 * _WINDOW_S:g} s of unbroken samples to be judged"
            return {"state": State.UNKNOWN, "reason": self._first_fault or reason}
        if self._stretches > 1:
            return {"state": State.UNKNOWN, "reason": "the recording has gaps; what it holds is within the limits"}
        return {"state": State.OK}

    def _begin_stretch(self, rate_hz: float) -> PeakMeter:
        self._meter = PeakMeter(rate_hz, len(self._channels))
        self._stretches += 1
        for springs in self._springs:
            springs.begin(self._meter.thinned_hz)
        return self._meter

    def _end_stretch(self, last: bool = False) -> list[Report]:
        meter, self._meter = self._meter, None
        if meter is None:
            return []
        reports = [report for window in self._intake.drain() for report in self._take(window, meter)]
        if last:
            for springs in self._springs:
                springs.conclude()
        return reports + self._report(meter.flush(), meter, last)

    def _take(self, window: Window, meter: PeakMeter) -> list[Report]:
        for row, fault in enumerate(window.faults):
            if fault:
                self._faults[row] = fault
            if window.newly_stuck[row]:
                meter.forget(row, STUCK_S + _WINDOW_S)
        thinned = meter.thin(window.signals, window.end_s)
        if meter.covered.any():
            for row, springs in zip(self._limits.housing, self._springs, strict=True):
                springs.push(thinned[[row, self._limits.axes.index(springs.axis)]])
        return self._report(meter.measure(thinned), meter)

    def _report(self, peaks: Peaks | None, meter: PeakMeter, last: bool = False) -> list[Report]:
        if peaks is None:
            return []
        faults, self._faults = self._faults, {}
        too_slow = _too_slow(meter)
        of_frame = next((fault for row, fault in faults.items() if row in self._limits.frame), too_slow)
        settled = peaks.whole[self._limits.frame].all()
        unknown = of_frame or (None if settled else "the filters are settling")
        fault = of_frame or next(iter(faults.values()), None)
        findings = [*self._limits.findings(peaks, meter.covered), *judge_springs(self._springs), sensor_finding(fault)]
        events = self._passages.add(peaks, meter.dominant_hz) + (self._passages.interrupt() if last else [])
        frequencies = [Reading(NATURAL_FREQUENCY, springs.frequency_hz, springs.axis) for springs in self._springs]
        readings = [*self._limits.readings(peaks.values), *frequencies, *self.totals()]
        report = Report(peaks.start_s, peaks.end_s, readings, findings, events, unknown)

        self._trace.add(peaks.start_s, peaks.values)
        self._greatest = np.fmax(self._greatest, peaks.values)
        self._first_fault = self._first_fault or of_frame
        self._judged |= unknown is None
        if report.state.is_fault:
            self._worst_fault = worst([self._worst_fault, report.state])
        return [report]


def _too_slow(meter: PeakMeter) -> str | None:
    if meter.covered.all():
        return None
    missed = " and ".join(measure.span for measure, covered in zip(MEASURES, meter.covered, strict=True) if not covered)
    needed_hz = MEASURES[-1].band.least_rate_hz
    return f"{missed} is not covered at {meter.rate_hz:g} samples a second; sample at {needed_hz:g} or more"
