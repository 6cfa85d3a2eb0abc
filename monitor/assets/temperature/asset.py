"""Compares each axle box's temperature with those of the others on its side, and with an absolute limit."""

import math
import statistics
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from drivers.core.block import Block, Samples
from drivers.core.errors import InputError
from drivers.core.settings import suggest
from monitor.assets.base import Asset, Context
from monitor.assets.common.sample_and_hold import SampleAndHold
from monitor.assets.common.sensor import SENSOR, sensor_finding
from monitor.assets.common.wheel_flat import WHEEL_FLAT
from monitor.assets.common.windows import WindowSplitter
from monitor.assets.temperature.probes import Probe
from monitor.assets.temperature.settings import TemperatureSettings
from monitor.model.findings import Condition, Finding, Report, State
from monitor.model.jsonable import Json
from monitor.model.life import RemainingLife
from monitor.model.readings import Quantity, Reading
from monitor.model.stored import AssetState

TEMPERATURE = Quantity("temperature_degc", "°C", "A box's temperature.", "box_temperature_celsius", label="channel")
EXCESS = Quantity(
    "excess_k", "K", "A box's temperature over the median of the others.", "box_excess_kelvin", label="channel"
)
HOT_BOX = Condition(
    "hot_box",
    "Inspect the axle box and its brake at the next stop.",
    on_delay_s=10.0,
    off_delay_s=300.0,
    alarm_advice="Stop the vehicle as your operating rules require, and inspect the axle box before it runs on.",
    published_evidence=("channel", "confirmed_by"),
)

_STANDING_M_S = 1.0
_PREFERRED = 1.1  # another box must be this much further over its limit to take over the alert


class TemperatureState(AssetState):
    """`hot` is the channel that was last found hot."""

    hot: str | None = None


class Box(NamedTuple):
    channel: str
    degc: float
    excess_k: float | None


class Temperature(Asset[TemperatureSettings, TemperatureState]):
    settings_type = TemperatureSettings
    state_type = TemperatureState
    quantities = (TEMPERATURE, EXCESS)
    conditions = (HOT_BOX, SENSOR)

    def __init__(self, name: str, settings: TemperatureSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        bearings = [other for other, each in context.settings.items() if each.kind == "bearing"]
        if wrong := next((each for each in settings.bearings if each not in bearings), None):
            raise InputError(f"bearings: there is no bearing {wrong!r}; {suggest(wrong, bearings)}")
        self._channels = [context.channels[each] for each in settings.channels]
        self._probes = [Probe(each) for each in settings.channels]
        self._bearings = dict(zip(settings.channels, settings.bearings, strict=False))
        self._speed = SampleAndHold(context.channels[settings.speed_channel]) if settings.speed_channel else None
        self._windows = WindowSplitter(1.0)
        self._pieces: list[Block] = []
        self._hot: str | None = None

    @classmethod
    def for_recording(cls) -> type["Temperature"]:
        from monitor.assets.temperature.recorded import RecordedTemperature

        return RecordedTemperature

    @classmethod
    def recording_defaults(cls, channels: Sequence[str]) -> Json:
        return {"channels": list(channels)}

    def feed(self, block: Block) -> list[Report]:
        if self._speed:
            self._speed.feed(block)
        if block.source != self._channels[0].source:
            return []
        reports = []
        for piece, is_complete in self._windows.split(block):
            self._pieces.append(piece)
            if is_complete:
                reports += self._evaluate()
        return reports

    def finish(self) -> list[Report]:
        self._windows.restart()
        return self._evaluate()

    def _evaluate(self) -> list[Report]:
        pieces, self._pieces = self._pieces, []
        if not pieces:
            return []
        samples, end_s = np.concatenate([piece.samples for piece in pieces]), pieces[-1].end_s
        for probe, channel in zip(self._probes, self._channels, strict=True):
            probe.take(_median(channel.unit.to_celsius(samples[:, channel.column])), end_s)
        boxes = []
        for probe in self._probes:
            probe.check_frozen([other for other in self._probes if other is not probe], end_s)
        for probe in self._probes:
            others = [other.degc for other in self._probes if other is not probe and not math.isnan(other.degc)]
            if not math.isnan(probe.degc):
                boxes.append(Box(probe.name, probe.degc, probe.degc - statistics.median(others) if others else None))
        fault = "; ".join(probe.fault for probe in self._probes if probe.fault) or None
        finding = self._finding(boxes, pieces[0].start_s)
        reason = fault or (finding.message if finding.state is State.UNKNOWN else None)
        if len(boxes) < len(self._probes):
            reason = reason or "a probe has given no value yet"
        return [Report(pieces[0].start_s, end_s, self._readings(boxes), [finding, sensor_finding(fault)], (), reason)]

    def _readings(self, boxes: list[Box]) -> list[Reading]:
        known = {box.channel: box for box in boxes}
        readings = []
        for name in self.settings.channels:
            box = known.get(name)
            readings.append(Reading(TEMPERATURE, box.degc if box else None, name, self.settings.limit_degc))
            readings.append(Reading(EXCESS, box.excess_k if box else None, name, self.settings.warning_k))
        return readings

    def _finding(self, boxes: list[Box], time_s: float) -> Finding:
        def rank(box: Box) -> tuple[int, float]:
            return self._severity(box).rank, self._limit_ratio(box) * (_PREFERRED if box.channel == self._hot else 1)

        box, settings = max(boxes, key=rank, default=None), self.settings
        is_lost = self._hot in settings.channels and all(each.channel != self._hot for each in boxes)
        if box is None or (is_lost and not self._severity(box).is_fault):
            return Finding(HOT_BOX, State.UNKNOWN, "a probe has given no value yet")
        if (severity := self._severity(box)) is State.OK:
            self._hot = self._hot if self._limit_ratio(box) > 1 - settings.hysteresis else None
            return Finding(HOT_BOX, State.OK, limit_ratio=self._limit_ratio(box))
        is_absolute, excess_k = box.degc > settings.limit_degc, box.excess_k
        message = f"hot box: {box.channel} is at {box.degc:.0f} °C"
        message += f", {excess_k:.0f} K above the others of its side" if excess_k and excess_k >= 1 else ""
        is_standing = self._speed is not None and abs(self._speed.at(np.array([time_s]))[0]) < _STANDING_M_S
        if is_standing and not is_absolute and self._hot != box.channel:
            return Finding(HOT_BOX, State.UNKNOWN, f"{box.channel} is warm, but boxes warm up at a standstill")
        self._hot = box.channel
        evidence: Json = {"channel": box.channel, "temperature_degc": round(box.degc, 1)}
        evidence |= {"excess_k": excess_k and round(excess_k, 1), "bearing": self._bearings.get(box.channel)}
        if defects := self._defects(box):
            evidence["confirmed_by"] = defects
            message += f"; its bearing {evidence['bearing']} also has a defect ({', '.join(defects).replace('_', ' ')})"
        if is_absolute:
            return Finding(HOT_BOX, severity, message, box.degc, settings.limit_degc, "°C", evidence=evidence)
        return Finding(HOT_BOX, severity, message, excess_k, settings.warning_k, "K", evidence=evidence)

    def _limit_ratio(self, box: Box) -> float:
        return max(box.degc / self.settings.limit_degc, (box.excess_k or 0.0) / self.settings.warning_k)

    def _severity(self, box: Box) -> State:
        if self._limit_ratio(box) <= 1:
            return State.OK
        is_alarm = box.degc > self.settings.limit_degc or (box.excess_k or 0.0) > self.settings.alarm_k
        return State.ALARM if is_alarm or self._defects(box) else State.WARNING

    def _defects(self, box: Box) -> list[str]:
        codes = self.context.open_alerts(self._bearings[box.channel]) if self._bearings else ()
        return sorted(set(codes) - {WHEEL_FLAT.code})

    def remaining_life(self, open_alerts: Collection[str] = ()) -> RemainingLife:
        return RemainingLife(reason="a temperature gives no life")

    def get_state(self) -> TemperatureState:
        return TemperatureState(hot=self._hot)

    def set_state(self, state: TemperatureState) -> None:
        self._hot = state.hot


def _median(values: Samples) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if 2 * len(known) > len(values) else math.nan
