"""The cabinet asset: checks the sprung frame of a signalling cabinet against the limits of the standard."""

import copy
from collections.abc import Callable, Sequence

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.core.settings import Settings
from monitor.assets.base import Asset, Change, Context
from monitor.assets.cabinet import charts
from monitor.assets.cabinet import declarations as declared
from monitor.assets.cabinet.declarations import BANDS, NATURAL_FREQUENCY, PASSAGES
from monitor.assets.cabinet.exceedances import Exceedances
from monitor.assets.cabinet.limits import Limits
from monitor.assets.cabinet.passages import PassageDetector
from monitor.assets.cabinet.peaks import PeakMeter, Peaks
from monitor.assets.cabinet.settings import CabinetSettings
from monitor.assets.cabinet.springs import SpringCheck, spring_findings
from monitor.assets.cabinet.state import CabinetState, SpringsState
from monitor.assets.cabinet.thresholds import THRESHOLDS
from monitor.assets.common.sensor import SENSOR, SENSOR_THRESHOLDS, SensorCheck, sensor_finding
from monitor.assets.common.trace import PeakTrace
from monitor.assets.common.window_buffer import Window, WindowBuffer
from monitor.kernels.bands import BandMeter
from monitor.model.charts import Chart
from monitor.model.findings import Finding, Report, State
from monitor.model.readings import Reading

WINDOW_S = 0.5  # with the filters' lag of 1.7 s, an exceedance is reported within 2.3 s
SETTLING = "the filters are settling"


class SpringReferenceArguments(Settings):
    """Takes the latest natural frequencies as those of the healthy frame."""


class Cabinet(Asset[CabinetSettings, CabinetState]):
    """Reports the peaks of each window, each train's passage, and the condition of the springs."""

    settings_type = CabinetSettings
    state_type = CabinetState
    window_s = WINDOW_S
    quantities = (*(band.frame for band in BANDS), *(band.housing for band in BANDS), NATURAL_FREQUENCY, PASSAGES)
    conditions = (declared.VIBRATION, declared.GROUND_MOTION, declared.BROKEN_SPRING, declared.JAMMED_FRAME, SENSOR)
    actions = {"reference": SpringReferenceArguments}

    def __init__(self, name: str, settings: CabinetSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self._channels = [context.channels[need.channel] for need in settings.needs()]
        self._windows = WindowBuffer(self._channels, WINDOW_S, THRESHOLDS.garbled_m_s2)
        self._limits = Limits(settings)
        self._passages = PassageDetector(self._limits)
        conditions = (declared.VIBRATION, declared.GROUND_MOTION)[: 2 if settings.housing else 1]
        self._exceedances = [Exceedances(condition, settings.hysteresis) for condition in conditions]
        self._spring_checks = [SpringCheck(axis, settings.natural_frequency_hz.get(axis)) for axis in settings.housing]
        self._meter: PeakMeter | None = None
        self._sensor_faults: dict[int, str] = {}  # by row, since the last report
        self._trace = PeakTrace()

    @classmethod
    def for_recording(cls) -> type["Cabinet"]:
        from monitor.assets.cabinet.recorded import RecordedCabinet

        return RecordedCabinet

    def warm(self) -> None:
        SensorCheck.warm()
        BandMeter.warm()

    def feed(self, block: Block) -> list[Report]:
        if block.source != self._channels[0].source or not block.frames:
            return []
        reports = self._end_segment() if self._meter and (block.gap or block.rate_hz != self._meter.rate_hz) else []
        meter = self._meter or self._start_segment(block.rate_hz)
        return reports + [report for window in self._windows.feed(block) for report in self._process(window, meter)]

    def finish(self) -> list[Report]:
        return self._end_segment(last=True)

    def totals(self) -> list[Reading]:
        return [Reading(PASSAGES, self._passages.count)]

    def get_state(self) -> CabinetState:
        springs = {check.axis: check.state for check in self._spring_checks}
        exceedances = {each.condition.code: each.state for each in self._exceedances if each.state}
        return CabinetState(exceedances=exceedances, passages=self._passages.get_state(), springs=springs)

    def set_state(self, state: CabinetState) -> None:
        self._passages.set_state(state.passages, resumed=self._meter is not None)
        for each in self._exceedances:
            each.state = state.exceedances.get(each.condition.code)
        for check in self._spring_checks:
            check.state = state.springs.get(check.axis, SpringsState())

    def adapt(self, changes: Sequence[Change]) -> str | None:
        if not any(change.key.startswith("natural_frequency_hz") for change in changes):
            return None
        # If the key was removed, an axis could have a measurement but no reference, which means a jam.
        for check in self._spring_checks:
            check.state.latest_hz = None
        return "the springs will be evaluated again after the next train"

    def act(self, action: str, arguments: Settings) -> str:
        if not self._spring_checks:
            raise InputError(f"{self.name} has no housing sensor, so its natural frequency cannot be measured")
        if self.settings.natural_frequency_hz:
            raise InputError(f"the config states natural_frequency_hz for {self.name}; change or remove it there")
        measured = [(check, hz) for check in self._spring_checks if (hz := check.frequency_hz)]
        if not measured:
            raise InputError(f"{self.name} has no natural frequency yet; free the frame and wait for a train")
        for check, hz in measured:
            check.state.learnt_hz = [hz]
        frequencies = ", ".join(f"{hz:.3g} Hz on axis {check.axis}" for check, hz in measured)
        return f"the healthy frame's natural frequency is now {frequencies}"

    def charts(self) -> list[Chart]:
        return self.prepare_charts()()

    def prepare_charts(self) -> Callable[[], list[Chart]]:
        passages = charts.passage_charts(self._passages.latest, self._passages.count)
        trace, checks = copy.deepcopy((self._trace, self._spring_checks))
        return lambda: [
            *charts.peak_charts(trace, self._limits),
            *passages,
            *(chart for check in checks for chart in charts.transmissibility_charts(check)),
        ]

    def _start_segment(self, rate_hz: float) -> PeakMeter:
        """Restart the filters. A segment is a run of samples with no gap and no change of rate."""
        self._meter = PeakMeter(rate_hz, len(self._channels))
        for check in self._spring_checks:
            check.restart(self._meter.decimator.rate_hz)
        return self._meter

    def _end_segment(self, last: bool = False) -> list[Report]:
        meter, self._meter = self._meter, None
        if meter is None:
            return []
        reports = [report for window in self._windows.drain() for report in self._process(window, meter)]
        if last:
            for check in self._spring_checks:
                check.end_batch()
        peaks = meter.flush()
        return [*reports, self._report(peaks, meter, last)] if peaks else reports

    def _process(self, window: Window, meter: PeakMeter) -> list[Report]:
        for row, fault in enumerate(window.faults):
            if fault:
                self._sensor_faults[row] = fault
            if window.newly_stuck[row]:
                meter.filters.invalidate(row, SENSOR_THRESHOLDS.stuck_s + WINDOW_S)
        decimated = meter.decimate(window.signals, window.end_s)
        if meter.covered.any():
            for row, check in zip(self._limits.housing_rows, self._spring_checks, strict=True):
                check.push(decimated[[row, self._limits.axes.index(check.axis)]])
        peaks = meter.measure(decimated)
        return [self._report(peaks, meter)] if peaks else []

    def _report(self, peaks: Peaks, meter: PeakMeter, last: bool = False) -> Report:
        self._trace.add(peaks.start_s, peaks.values)
        faults, self._sensor_faults = self._sensor_faults, {}
        # A failed housing sensor raises the sensor alert, but the frame can still be evaluated.
        frame_rows = self._limits.frame_rows
        frame_fault = next((fault for row, fault in faults.items() if row in frame_rows), _rate_fault(meter))
        unknown_reason = frame_fault or (None if peaks.settled[frame_rows].all() else SETTLING)
        was_in_train = self._passages.in_train
        events = self._passages.add(peaks, meter.filters.dominant_hz) + (self._passages.report_open() if last else [])
        findings = self._standing(self._limit_findings(peaks, meter, was_in_train))
        findings += spring_findings(self._spring_checks)
        findings.append(sensor_finding(frame_fault or next(iter(faults.values()), None)))
        frequencies = [Reading(NATURAL_FREQUENCY, check.frequency_hz, check.axis) for check in self._spring_checks]
        readings = [*self._limits.readings(peaks.values), *frequencies, *self.totals()]
        return Report(peaks.start_s, peaks.end_s, readings, findings, events, unknown_reason)

    def _limit_findings(self, peaks: Peaks, meter: PeakMeter, was_in_train: bool) -> list[Finding]:
        """A slammed door shakes the housing too, so its acceleration counts only once the motion has lasted."""
        frame, *housing = self._limits.findings(peaks, meter.covered)
        if housing and not was_in_train:
            if self._passages.in_train and (so_far := self._passages.open_peaks) is not None:
                housing = self._limits.train_findings(so_far, is_complete=False)[1:]
            elif housing[0].unit == declared.HOUSING_ACCELERATION.unit:
                housing = [Finding(declared.GROUND_MOTION, State.UNKNOWN)]
        return [frame, *housing]

    def _standing(self, findings: list[Finding]) -> list[Finding]:
        trains = [self._limits.train_findings(*train) for train in self._passages.take_ended()]
        if self.settings.off_delay_s is not None:  # the config asks for clearing by time
            return findings
        return [
            each.filter(findings[index], [train[index] for train in trains], self._passages.in_train)
            for index, each in enumerate(self._exceedances)
        ]


def _rate_fault(meter: PeakMeter) -> str | None:
    if meter.covered.all():
        return None
    missed = " and ".join(band.span for band, covered in zip(BANDS, meter.covered, strict=True) if not covered)
    min_rate_hz = BANDS[-1].passband.min_rate_hz
    return f"{missed} is not covered at {meter.rate_hz:g} samples a second; sample at {min_rate_hz:g} or more"
