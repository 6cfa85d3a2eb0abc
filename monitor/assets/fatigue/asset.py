"""The fatigue asset: a strain gauge on a welded detail."""

import copy
import functools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import ClassVar

import numpy as np

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.core.settings import Settings
from monitor.assets.base import Asset, Change, Context
from monitor.assets.common.sample_and_hold import SampleAndHold
from monitor.assets.common.sensor import SENSOR, sensor_finding, stuck_frames
from monitor.assets.fatigue import declarations as declared
from monitor.assets.fatigue.activity import ActivityMeter, WindowActivity
from monitor.assets.fatigue.bond import BondCheck
from monitor.assets.fatigue.charts import damage_charts
from monitor.assets.fatigue.config_changes import adapt_history, shift_residue
from monitor.assets.fatigue.counter import CycleCounter
from monitor.assets.fatigue.declarations import CYCLES, DAMAGE, LEFT_OUT, RUNNING, STRESS, STRESS_RANGE
from monitor.assets.fatigue.false_cycles import strike
from monitor.assets.fatigue.findings import damage_finding, life_finding, overload_finding, overstress_finding
from monitor.assets.fatigue.gauge import StrainGauge
from monitor.assets.fatigue.life import predict_life
from monitor.assets.fatigue.settings import EarlierDamage, FatigueSettings, GaugeSettings, Strike, Zero
from monitor.assets.fatigue.spikes import SpikeFilter
from monitor.assets.fatigue.state import FatigueState, LeftOut
from monitor.assets.fatigue.thresholds import THRESHOLDS
from monitor.assets.fatigue.usage import Usage
from monitor.model.charts import Chart
from monitor.model.findings import Event, Report
from monitor.model.jsonable import Json
from monitor.model.life import RemainingLife
from monitor.model.readings import Reading


class Fatigue(Asset[FatigueSettings, FatigueState]):
    """Counts the gauge's stress cycles as they arrive, and reports damage, life and overloads once a second."""

    settings_type = FatigueSettings
    state_type = FatigueState
    quantities = (DAMAGE, CYCLES, RUNNING, STRESS, STRESS_RANGE, LEFT_OUT)
    conditions = (declared.LIFE_USED, declared.SHORT_LIFE, declared.OVERLOAD, declared.OVERSTRESS, SENSOR)
    actions: ClassVar[Mapping[str, type[Settings]]] = {"earlier-damage": EarlierDamage, "strike": Strike, "zero": Zero}

    def __init__(self, name: str, settings: FatigueSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self.counter = CycleCounter(settings.curve, settings.gate_mpa, settings.overload_mpa)
        self.left_out, self._window_left_out = LeftOut(), LeftOut()
        self._usage, self._bond = Usage(), BondCheck()
        self._spikes = SpikeFilter(settings.concentration) if settings.reject_spikes else None
        self._gauge = StrainGauge(context.channels[settings.channel], settings)
        self._speed = SampleAndHold(context.channels[settings.speed_channel]) if settings.speed_channel else None
        self._activity = ActivityMeter(settings.running_range_mpa)
        self._last_window: WindowActivity | None = None
        self._window_s, self._rate_hz = 1, 1.0
        self._start_s = self._end_s = 0.0

    @classmethod
    def for_recording(cls) -> type["Fatigue"]:
        from monitor.assets.fatigue.recorded import RecordedFatigue

        return RecordedFatigue

    def warm(self) -> None:
        CycleCounter(self.settings.curve).count(np.tile([0.0, 1.0], 4))
        stress, _ = self._gauge.stress(Block(np.zeros((3, self._gauge.channel.column + 1)), 2.0))
        SpikeFilter(1.0).apply(stress)
        meter = ActivityMeter(self.settings.running_range_mpa)
        meter.feed(stress, 2)
        meter.take()

    def feed(self, block: Block) -> list[Report]:
        if self._speed:
            self._speed.feed(block)
        if block.source != self._gauge.channel.source:
            return []
        reports = self.finish() if block.gap or block.rate_hz != self._rate_hz else []
        self._rate_hz = block.rate_hz
        frames_per_s, start = max(round(block.rate_hz), 2), 0
        while start < block.frames:
            window_frames = frames_per_s * self._window_s
            piece = block.cut(start, start + window_frames - self._activity.frames)
            start += piece.frames
            self._count(piece, frames_per_s)
            if self._activity.frames == window_frames:
                reports.append(self._evaluate(self._activity.take()))
        return reports

    def finish(self) -> list[Report]:
        if self._spikes and len(held := self._spikes.flush()):
            self.counter.count(held)
        reports = [self._evaluate(self._activity.take())] if self._activity.frames else []
        self._last_window = None
        return reports

    def _count(self, piece: Block, frames_per_s: int) -> None:
        if not self._activity.frames:
            self._start_s = piece.start_s
        self._end_s = piece.end_s
        stress, left_out = self._gauge.stress(piece)
        counted, left_out.spikes = self._spikes.apply(stress) if self._spikes else (stress, 0)
        self.left_out.add(left_out)
        self._window_left_out.add(left_out)
        self._activity.feed(stress, frames_per_s)
        self.counter.count(counted)

    def _evaluate(self, window: WindowActivity) -> Report:
        counter, settings, start_s, end_s = self.counter, self.settings, self._start_s, self._end_s
        speed_m_s = self._speed_m_s()
        stuck = speed_m_s != 0 and window.flat >= stuck_frames(settings.stuck_s, self._rate_hz)
        fault = self._gauge.fault(self._window_left_out, stuck)
        self._window_left_out, self._last_window = LeftOut(), None if fault else window
        if speed_m_s and not fault:
            self._bond.take(window.high_mpa - window.low_mpa, speed_m_s, end_s - start_s)
        fault = fault or self._bond.fault(self._gauge.channel.name, settings.concentration)

        running_frames = window.active if speed_m_s is None else window.valid if speed_m_s and not stuck else 0
        running_s = running_frames / self._rate_hz
        # Time with a faulty gauge must not count as standstill, which would postpone the predicted dates.
        self._usage.record(counter.miner_sum, running_s if fault else end_s - start_s, running_s, speed_m_s)

        damage, overload = counter.damage, overload_finding(counter)
        events = [Event("overload", start_s, end_s, {**overload.evidence}, capture=True)] if overload.value else []
        findings = [damage_finding(damage, settings), overload, life_finding(counter, self._usage, settings)]
        findings.append(overstress_finding(counter, settings))
        if fault:  # a faulty gauge clears no alert
            findings = [finding for finding in findings if finding.state.is_fault]
        if fault or window.low_mpa < window.high_mpa:  # a constant reading may be the start of a fault
            findings.append(sensor_finding(fault))

        known = window.valid and not stuck
        stresses = [
            Reading(STRESS, (window.low_mpa + window.high_mpa) / 2 if known else None),
            Reading(STRESS_RANGE, window.high_mpa - window.low_mpa if known else None),
        ]
        return Report(start_s, end_s, self._readings(damage, *stresses), findings, events, fault)

    def _speed_m_s(self) -> float | None:
        """The speed in the middle of the window: 0 at standstill, and None if unknown."""
        if not self._speed:
            return None
        speed_m_s = abs(float(self._speed.at(np.array([(self._start_s + self._end_s) / 2]))[0]))
        if math.isnan(speed_m_s) or speed_m_s > THRESHOLDS.max_speed_m_s:
            return None
        return speed_m_s if speed_m_s >= THRESHOLDS.min_running_speed_m_s else 0.0

    def _readings(self, damage: float, *stresses: Reading) -> list[Reading]:
        return [
            Reading(DAMAGE, damage, limit=self.settings.damage_alarm),
            Reading(CYCLES, self.counter.cycles),
            Reading(RUNNING, self._usage.running_s / 3600),
            *stresses,
            Reading(LEFT_OUT, self.left_out.total),
        ]

    def totals(self) -> list[Reading]:
        return self._readings(self.counter.damage)

    def remaining_life(self, open_alerts: Collection[str] = ()) -> RemainingLife:
        return predict_life(self.counter, self._usage, self.settings)

    def waveform_details(self, start_s: float, end_s: float) -> Json:
        return {"flags": [f"--offset={self._gauge.zero:.10g}"]} if self._gauge.zero else {}

    def prepare_charts(self) -> Callable[[], list[Chart]]:
        return functools.partial(damage_charts, *copy.deepcopy((self.counter, self._usage)), self.remaining_life())

    def charts(self) -> list[Chart]:
        return damage_charts(self.counter, self._usage, self.remaining_life())

    def act(self, action: str, arguments: Settings) -> str:
        counter, damage_before = self.counter, self.counter.damage
        if isinstance(arguments, Zero):
            return self._zero(arguments.stress_mpa)
        if isinstance(arguments, EarlierDamage):
            message = f"earlier damage set to {arguments.damage:g}, from {counter.earlier_damage:g}"
            counter.earlier_damage = arguments.damage
        elif isinstance(arguments, Strike):
            message = strike(counter, arguments)
            self._usage.remove_damage(counter.miner_sum)
        else:
            return super().act(action, arguments)
        counter.recompute_nonlinear_damage()
        return f"{message}; the damage changes from {damage_before:.4g} to {counter.damage:.4g}"

    def _zero(self, stress_mpa: float) -> str:
        """Set the gauge's zero so that the last window reads `stress_mpa`."""
        if self._last_window is None:
            raise InputError(f"{self.name} has no present reading; zero it while the station runs and the gauge works")
        low, high = self._last_window.low_mpa, self._last_window.high_mpa
        if high - low > (max_range := self.settings.running_range_mpa or math.inf):
            raise InputError(
                f"the stress range in the last second is {high - low:.3g} MPa, above running_range_mpa "
                f"({max_range:g}); zero the gauge while the vehicle is stopped"
            )
        shift_mpa = stress_mpa - (low + high) / 2
        self._gauge.zero -= shift_mpa / self._gauge.mpa_per_unit
        self._activity.shift(shift_mpa)
        self._bond = BondCheck()
        if self._spikes:
            self._spikes.flush()
        self._last_window = self._last_window._replace(low_mpa=low + shift_mpa, high_mpa=high + shift_mpa)
        shift_residue(self.counter, self._usage, shift_mpa)
        return f"the gauge now reads {stress_mpa:g} MPa; the open cycles moved by {shift_mpa:+.4g} MPa with it"

    def adapt(self, changes: Sequence[Change]) -> str | None:
        if any(change.key.partition(".")[0] in ("channel", *GaugeSettings.model_fields) for change in changes):
            self._bond = BondCheck()
        return "; ".join(adapt_history(changes, self._gauge, self.counter, self._usage)) or None

    def get_state(self) -> FatigueState:
        counter = dict(self.counter.get_state())
        return FatigueState(
            zero=self._gauge.zero, bond=self._bond, left_out=self.left_out, usage=self._usage, **counter
        )

    def set_state(self, state: FatigueState) -> None:
        self.counter.set_state(state)
        self._usage, self._bond = Usage(**dict(state.usage)), BondCheck(**dict(state.bond))
        self._gauge.zero = state.zero
        self.left_out, self._window_left_out = state.left_out.model_copy(), LeftOut()
        self._activity = ActivityMeter(self.settings.running_range_mpa)
