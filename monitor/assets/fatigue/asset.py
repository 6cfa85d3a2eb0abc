"""A strain gauge on a welded detail."""

import dataclasses
import math
from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar

import numpy as np

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.core.settings import Settings
from monitor.assets.base import Asset, Change, Context
from monitor.assets.common.sample_and_hold import SampleAndHold
from monitor.assets.common.sensor import SENSOR, sensor_finding
from monitor.assets.fatigue.account import FatigueAccount
from monitor.assets.fatigue.activity import Activity, Seen
from monitor.assets.fatigue.declarations import LEFT_OUT, STRESS, STRESS_RANGE
from monitor.assets.fatigue.gauge import LeftOut, StrainGauge
from monitor.assets.fatigue.settings import FatigueSettings, Zero
from monitor.assets.fatigue.state import FatigueState
from monitor.assets.fatigue.usage import Usage
from monitor.model.charts import Chart
from monitor.model.findings import Report
from monitor.model.life import RemainingLife
from monitor.model.readings import Reading

_FEWEST_STUCK_FRAMES = 32
# A satellite receiver at rest wanders by less than this, and no train is faster than that.
_STANDING_M_S, _FASTEST_M_S = 0.5, 170.0
# These may mean a new gauge or amplifier as well as a mended mistake, so they say nothing about the past.
_RESCALING = ("channel", "channel.input", "channel.scale", "channel.unit", "gauge_factor", "bridge")


class Fatigue(Asset[FatigueSettings, FatigueState]):
    settings_type = FatigueSettings
    state_type = FatigueState
    quantities = (*FatigueAccount.quantities, STRESS, STRESS_RANGE, LEFT_OUT)
    conditions = (*FatigueAccount.conditions, SENSOR)
    actions: ClassVar[Mapping[str, type[Settings]]] = {**FatigueAccount.actions, "zero": Zero}

    def __init__(self, name: str, settings: FatigueSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self.account = FatigueAccount(settings)
        self._gauge = StrainGauge(context.channels[settings.channel], settings)
        self._speed = SampleAndHold(context.channels[settings.speed_channel]) if settings.speed_channel else None
        self._activity = Activity(settings.running_range_mpa)
        self.left_out, self._left_out_now = LeftOut(), LeftOut()
        self._latest: Seen | None = None
        self._window_s = 1
        self._rate_hz = 1.0
        self._start_s = self._end_s = 0.0

    @classmethod
    def for_recording(cls) -> type["Fatigue"]:
        from monitor.assets.fatigue.recorded import RecordedFatigue

        return RecordedFatigue

    def warm(self) -> None:
        self.account.warm()
        stress, _ = self._gauge.stress(Block(np.zeros((3, self._gauge.channel.column + 1)), 2.0))
        activity = Activity(self.settings.running_range_mpa)
        activity.feed(stress, 2)
        activity.take()

    def feed(self, block: Block) -> list[Report]:
        if self._speed:
            self._speed.feed(block)
        if block.source != self._gauge.channel.source:
            return []
        reports = self.finish() if block.gap or block.rate_hz != self._rate_hz else []
        self._rate_hz = block.rate_hz
        second, start = max(round(block.rate_hz), 2), 0
        while start < block.frames:
            window = second * self._window_s
            piece = block.cut(start, start + window - self._activity.frames)
            start += piece.frames
            self._count(piece, second)
            if self._activity.frames == window:
                reports.append(self._judge(self._activity.take()))
        return reports

    def finish(self) -> list[Report]:
        reports = [self._judge(self._activity.take())] if self._activity.frames else []
        self._latest = None
        return reports

    def _count(self, piece: Block, second: int) -> None:
        if not self._activity.frames:
            self._start_s = piece.start_s
        self._end_s = piece.end_s
        stress, left_out = self._gauge.stress(piece)
        self.left_out.add(left_out)
        self._left_out_now.add(left_out)
        self._activity.feed(stress, second)
        self.account.count(stress)

    def _judge(self, seen: Seen) -> Report:
        speed_m_s = self._speed_m_s()
        stuck = speed_m_s != 0 and seen.flat >= max(self.settings.stuck_s * self._rate_hz, _FEWEST_STUCK_FRAMES)
        fault = self._gauge.fault(self._left_out_now, stuck)
        self._left_out_now = LeftOut()
        self._latest = None if fault else seen
        running = seen.lively if speed_m_s is None else seen.believed if speed_m_s and not stuck else 0
        report = self.account.judge(self._start_s, self._end_s, running / self._rate_hz, speed_m_s, fault)
        known = seen.believed and not stuck
        readings = [
            *report.readings,
            Reading(STRESS, (seen.low_mpa + seen.high_mpa) / 2 if known else None),
            Reading(STRESS_RANGE, seen.high_mpa - seen.low_mpa if known else None),
            Reading(LEFT_OUT, self.left_out.total),
        ]
        # One value may be a quiet wagon or the start of a fault, so it clears no alert.
        sensor = [sensor_finding(fault)] if fault or seen.low_mpa < seen.high_mpa else []
        return dataclasses.replace(report, readings=readings, findings=[*report.findings, *sensor])

    def _speed_m_s(self) -> float | None:
        """In the middle of the window; 0 for standing."""
        if not self._speed:
            return None
        speed_m_s = abs(float(self._speed.at(np.array([(self._start_s + self._end_s) / 2]))[0]))
        if math.isnan(speed_m_s) or speed_m_s > _FASTEST_M_S:
            return None
        return speed_m_s if speed_m_s >= _STANDING_M_S else 0.0

    def totals(self) -> list[Reading]:
        return [*self.account.totals(), Reading(LEFT_OUT, self.left_out.total)]

    def remaining_life(self, open_alerts: Collection[str] = ()) -> RemainingLife:
        return self.account.remaining_life()

    def charts(self) -> list[Chart]:
        return self.account.charts()

    def act(self, action: str, arguments: Settings) -> str:
        if not isinstance(arguments, Zero):
            return self.account.act(action, arguments)
        if self._latest is None:
            raise InputError(f"{self.name} has no present reading; zero it while the station runs and the gauge works")
        low, high = self._latest.low_mpa, self._latest.high_mpa
        if high - low > (quiet := self.settings.running_range_mpa or math.inf):
            raise InputError(
                f"the stress spans {high - low:.3g} MPa in a second, more than running_range_mpa ({quiet:g}); "
                "zero the gauge while the vehicle stands"
            )
        shift_mpa = arguments.stress_mpa - (low + high) / 2
        self._gauge.zero -= shift_mpa / self._gauge.mpa_per_unit
        self._activity.shift(shift_mpa)
        self._latest = dataclasses.replace(self._latest, low_mpa=low + shift_mpa, high_mpa=high + shift_mpa)
        self.account.shift(shift_mpa)
        return (
            f"the gauge now reads {arguments.stress_mpa:g} MPa; the open cycles moved by {shift_mpa:+.4g} MPa with it"
        )

    def adapt(self, changes: Sequence[Change]) -> str | None:
        changed, gauge = {change.key: change for change in changes}, self._gauge
        corrections = (
            ["concentration"] if gauge.channel.unit.dimension == "stress" else ["concentration", "modulus_gpa"]
        )
        factor = math.prod(changed[key].after / changed[key].before for key in corrections if key in changed)
        shift_mpa = 0.0
        if offset := changed.get("channel.offset"):
            shift_mpa = (offset.before - offset.after) * gauge.channel.scale * gauge.mpa_per_unit
        notes = [self.account.adapt(changes, _RESCALING, factor, shift_mpa)]
        if gauge.zero and any(key in changed for key in _RESCALING):
            gauge.zero = 0.0
            notes.append("the gauge's zero was dropped, so zero it again")
        return "; ".join(filter(None, notes)) or None

    def get_state(self) -> FatigueState:
        counter = dict(self.account.counter.get_state())
        return FatigueState(zero=self._gauge.zero, left_out=self.left_out, usage=self.account.usage, **counter)

    def set_state(self, state: FatigueState) -> None:
        self.account.counter.set_state(state)
        self.account.usage = Usage(**dict(state.usage))
        self._gauge.zero = state.zero
        self.left_out, self._left_out_now = LeftOut(**dict(state.left_out)), LeftOut()
        self._activity = Activity(self.settings.running_range_mpa)
