"""Order tracking: a shaft's angle over time, from a constant, a tachometer, an rpm channel or the vehicle's speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.core.block import Block, Samples
from monitor.assets.base import AssetSettings, Channel, Context
from monitor.assets.common.sample_and_hold import SampleAndHold
from monitor.assets.common.speed import SpeedSettings
from monitor.kernels.orders import new_edge_state, rising_edges, sinc_interpolate
from monitor.model.jsonable import Json

_KNOT_S = 0.01
_SMOOTH_KNOTS = 65
_SMOOTH_ERROR = 0.002
_STALE_S = 5.0
_KEEP_S = 90.0
_STEADY, _MAX_SPEEDS = 1.002, 64


@dataclass(frozen=True, slots=True)
class NoSpeed:
    """Why the shaft's angle is unknown: the speed signal has failed, there is none, or else the shaft is at rest."""

    reason: str
    is_fault: bool = False
    is_missing: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class ShaftPhase:
    """A shaft's angle, in turns, at rising times, with its mean, lowest and highest speed over them."""

    times_s: Samples
    turns: Samples
    mean_hz: float
    slowest_hz: float
    fastest_hz: float

    @classmethod
    def steady(cls, start_s: float, end_s: float, speed_hz: float) -> "ShaftPhase":
        times_s = np.array([start_s, end_s])
        return cls(times_s, times_s * speed_hz, speed_hz, speed_hz, speed_hz)

    @classmethod
    def through(cls, times_s: Samples, turns: Samples) -> "ShaftPhase":
        speeds_hz = np.diff(turns) / np.diff(times_s)
        return cls(times_s, turns, float(speeds_hz.mean()), float(speeds_hz.min()), float(speeds_hz.max()))

    @classmethod
    def of_rpm(cls, rpm: Sequence[float], duration_s: float) -> "ShaftPhase":
        """From time 0, with these speeds at even steps from the start to the end."""
        times_s = np.linspace(0.0, duration_s, 4 * _SMOOTH_KNOTS)
        speeds_hz = np.interp(times_s[1:] - times_s[1] / 2, np.linspace(0.0, duration_s, len(rpm)), rpm) / 60
        return cls.through(times_s, np.concatenate([[0.0], np.cumsum(speeds_hz) * times_s[1]]))

    @property
    def total_turns(self) -> float:
        return float(self.turns[-1] - self.turns[0])

    def scaled(self, early: float, late: float | None = None) -> "ShaftPhase":
        """With the speed multiplied by a factor, which changes linearly from the first half's to the second's."""
        if late is None:
            return ShaftPhase(
                self.times_s,
                self.turns * early,
                *(early * hz for hz in (self.mean_hz, self.slowest_hz, self.fastest_hz)),
            )
        times_s = np.linspace(self.times_s[0], self.times_s[-1], _SMOOTH_KNOTS)
        along = (np.interp(times_s, self.times_s, self.turns) - self.turns[0]) / self.total_turns
        turns = self.total_turns * (early * along + (late - early) * (along**2 - along / 2))
        return ShaftPhase.through(times_s, turns)

    def smoothed(self) -> "ShaftPhase":
        """With a constant acceleration, if that fits to within the noise of a satellite receiver's speed."""
        if len(self.times_s) < _SMOOTH_KNOTS:
            return self
        along = np.linspace(-1, 1, len(self.times_s))
        turns = np.polyval(np.polyfit(along, self.turns, 2), along).astype(np.float64)
        fits = np.abs(turns - self.turns).max() < _SMOOTH_ERROR * self.total_turns and np.diff(turns).min() > 0
        return ShaftPhase.through(self.times_s, turns) if fits else self

    def resample(self, signal: Samples, rate_hz: float, per_turn: float) -> Samples:
        """A signal that starts at `times_s[0]`, at even steps of angle from `turns[0]` on.

        Nothing is filtered: with fewer than `rate_hz / slowest_hz` steps a turn, the signal's top aliases.
        """
        angles = self.turns[0] + np.arange(int((self.turns[-1] - self.turns[0]) * per_turn)) / per_turn
        return sinc_interpolate(signal, (np.interp(angles, self.turns, self.times_s) - self.times_s[0]) * rate_hz)


class Shaft:
    """Takes the blocks of all sources, and gives the shaft's phase for any interval within the last minute.

    A phase uses no sample later than its own end, so it does not depend on the size of the blocks.
    """

    def __init__(self, settings: SpeedSettings, context: Context) -> None:
        self._settings = settings
        self._meter: _Tachometer | _SpeedChannel | None = None
        for need in settings.speed_needs():
            channel = context.channels[need.channel]
            if need.key == "tacho":
                self._meter = _Tachometer(channel, settings.pulses_per_rev)
            else:
                metres = settings.metres_per_turn if need.key == "speed_channel" else None
                self._meter = _SpeedChannel(channel, 1 / (metres or 1.0))
        self._fed: Block | None = None
        self._answer: tuple[float, float, ShaftPhase | NoSpeed] | None = None

    @classmethod
    def shared(cls, settings: SpeedSettings, context: Context) -> "Shaft":
        """One shaft for all assets with the same speed settings."""
        keys = [key for key in SpeedSettings.model_fields if key not in AssetSettings.model_fields]
        values = tuple(getattr(settings, key) for key in keys)
        return context.shared(("shaft", values), lambda: cls(settings, context))

    def warm(self) -> None:
        sinc_interpolate(np.zeros(2), np.zeros(1))
        if isinstance(self._meter, _Tachometer):
            rising_edges(np.zeros((2, 2)), 0, 1, new_edge_state(), np.zeros(2))

    def feed(self, block: Block) -> None:
        """The same block twice in a row counts once, so that assets can share a shaft."""
        if self._meter is not None and block is not self._fed:
            self._fed, self._answer = block, None
            self._meter.feed(block)

    def phase(self, start_s: float, end_s: float) -> ShaftPhase | NoSpeed:
        if self._answer is None or self._answer[:2] != (start_s, end_s):
            self._answer = start_s, end_s, self._phase(start_s, end_s)
        return self._answer[2]

    def details(self, start_s: float, end_s: float, factor: float = 1.0) -> Json:
        """The `rpm` of a waveform, times `factor`: one value if it is steady, else several at even steps."""
        if isinstance(phase := self._phase(start_s, end_s), NoSpeed):
            return {}
        speeds_hz = np.array([phase.mean_hz])
        if phase.fastest_hz > _STEADY * phase.slowest_hz:
            times_s = np.linspace(start_s, end_s, min(_MAX_SPEEDS, 3 + int(2 * (end_s - start_s))))
            speeds_hz = np.gradient(np.interp(times_s, phase.times_s, phase.turns), times_s, edge_order=2)
        return {"rpm": [float(f"{60 * factor * hz:.5g}") for hz in np.maximum(speeds_hz, 1e-3)]}

    def _phase(self, start_s: float, end_s: float) -> ShaftPhase | NoSpeed:
        if self._meter is None:
            if self._settings.rpm is None:
                return NoSpeed("no speed is given", is_missing=True)
            phase: ShaftPhase | NoSpeed = ShaftPhase.steady(start_s, end_s, self._settings.rpm / 60)
        else:
            phase = self._meter.phase(np.linspace(start_s, end_s, 2 + int((end_s - start_s) / _KNOT_S)))
        if isinstance(phase, ShaftPhase) and phase.slowest_hz < self._settings.min_rpm / 60:
            return NoSpeed(f"the shaft is at rest or turns slower than {self._settings.min_rpm:g} rpm")
        return phase


class _SpeedChannel:
    """Integrates a channel of speeds, which may change as seldom as a satellite receiver's."""

    _LONGEST_STEP_S = 1.5

    def __init__(self, channel: Channel, turns_per_unit: float) -> None:
        self._name = channel.name
        self._hold = SampleAndHold(channel, _STALE_S, _KEEP_S)
        self._turns_per_unit = turns_per_unit

    def feed(self, block: Block) -> None:
        self._hold.feed(block)

    def phase(self, times_s: Samples) -> ShaftPhase | NoSpeed:
        step_s = times_s[1] - times_s[0]
        before_s = times_s[0] - np.arange(2 * self._LONGEST_STEP_S, 0, -_KNOT_S)
        asked_s = np.concatenate([before_s, times_s[:-1]])
        speeds_hz = np.abs(self._hold.at(asked_s)) * self._turns_per_unit
        known = np.isfinite(speeds_hz)
        if known[len(before_s) :].mean() < 0.5:
            return NoSpeed(f"{self._name} gives no speed", is_fault=True)
        ramps_hz = self._ramps(asked_s[known], speeds_hz[known], times_s[:-1] + step_s / 2)
        return ShaftPhase.through(times_s, np.concatenate([[0.0], np.cumsum(ramps_hz) * step_s]))

    def _ramps(self, times_s: Samples, held: Samples, wanted_s: Samples) -> Samples:
        """Interpolate linearly between the times at which the value changed. Held steps would smear the orders."""
        changed = np.flatnonzero(np.diff(held)) + 1
        if not len(changed):
            return np.full(len(wanted_s), held[0])
        knots_s, values = np.append(times_s[0], times_s[changed]), np.append(held[0], held[changed])
        rested = np.flatnonzero(np.diff(knots_s) > self._LONGEST_STEP_S) + 1
        values = np.insert(values, rested, values[rested - 1])
        knots_s = np.insert(knots_s, rested, knots_s[rested] - self._LONGEST_STEP_S)
        ahead = max(0.0, 2 * values[-1] - values[-2])
        knots_s = np.append(knots_s, 2 * knots_s[-1] - knots_s[-2])
        ramps: Samples = np.interp(wanted_s, knots_s, np.append(values, ahead))
        return ramps


class _Tachometer:
    """Counts pulses, so the angle is continuous from one phase to the next while no pulse is missed."""

    _TIMEOUT_S = 2.0
    _NEIGHBOURS = 7

    def __init__(self, channel: Channel, pulses_per_rev: int) -> None:
        self._channel = channel
        self._pulses_per_rev = pulses_per_rev
        self._state = new_edge_state()
        self._edges_s: Samples = np.empty(0)
        self._fresh_s: list[Samples] = []
        self._forgotten = 0
        self._end_s = -math.inf

    def feed(self, block: Block) -> None:
        if block.source != self._channel.source:
            return
        if block.start_s < self._end_s - _KNOT_S:
            self._edges_s, self._fresh_s = np.empty(0), []
        self._end_s = block.end_s
        edges = np.empty(block.frames // 2 + 1)
        timeout = int(self._TIMEOUT_S * block.rate_hz)
        found = rising_edges(block.samples, self._channel.column, timeout, self._state, edges)
        self._fresh_s.append(block.start_s + edges[:found] / block.rate_hz)
        if len(self._fresh_s) > 100:
            self._merge_edges(block.start_s)

    def _merge_edges(self, now_s: float) -> None:
        edges_s = np.concatenate([self._edges_s, *self._fresh_s])
        old = int(np.searchsorted(edges_s, now_s - _KEEP_S))
        self._edges_s, self._fresh_s = edges_s[old:], []
        self._forgotten += old

    def phase(self, times_s: Samples) -> ShaftPhase | NoSpeed:
        name, start_s, end_s = self._channel.name, times_s[0], times_s[-1]
        if end_s - self._end_s > _STALE_S:
            return NoSpeed(f"{name} gives no samples", is_fault=True)
        self._merge_edges(start_s)
        known_s = min(end_s, self._end_s)
        first, last = np.searchsorted(self._edges_s, [min(start_s, known_s - 0.5), known_s - 1e-4])
        first = max(0, first - 4)
        edges_s = self._edges_s[first:last]
        if len(edges_s) < 3 or known_s - edges_s[-1] > max(0.1, 2.5 * (edges_s[-1] - edges_s[-3])):
            return NoSpeed(f"{name} gives no pulses: the shaft is at rest, or the tachometer has failed")
        counted = self._count(edges_s)
        if counted is None:
            return NoSpeed(f"the pulses of {name} are irregular: the shaft is at rest, or the tachometer has failed")
        edges_s, pulses = counted
        return ShaftPhase.through(
            times_s, _curve(edges_s, (self._forgotten + first + pulses) / self._pulses_per_rev, times_s)
        )

    def _count(self, edges_s: Samples) -> tuple[Samples, Samples] | None:
        """Number the edges, allowing for the odd pulse that is missed or spurious."""
        intervals = np.diff(edges_s)
        padded = np.pad(intervals, self._NEIGHBOURS // 2, mode="symmetric")
        ratios = intervals / np.sort(sliding_window_view(padded, self._NEIGHBOURS))[:, self._NEIGHBOURS // 2]
        regular = np.abs(ratios - 1) < 0.3
        # Weighed by time, since noise before the first true pulse makes many edges in a moment.
        if intervals[regular].sum() < 0.7 * intervals.sum():
            return None
        pulses = np.append(0.0, np.cumsum(np.rint(ratios)))
        kept = np.flatnonzero(np.append(regular, False) | np.append(False, regular))
        # Edges less than 10 ms apart would add only sampling jitter.
        kept = kept[np.unique(np.floor(edges_s[kept] / _KNOT_S), return_index=True)[1]]
        return (edges_s[kept], pulses[kept]) if len(kept) >= 3 else None


def _curve(knots_s: Samples, turns: Samples, times_s: Samples) -> Samples:
    """A cubic Hermite spline through the knots, which runs straight on beyond them."""
    slopes = np.gradient(turns, knots_s)
    inside_s = np.clip(times_s, knots_s[0], knots_s[-1])
    left = np.minimum(np.searchsorted(knots_s, inside_s, side="right") - 1, len(knots_s) - 2)
    width, rise = np.diff(knots_s)[left], np.diff(turns)[left]
    t = (inside_s - knots_s[left]) / width
    bow = (1 - t) * (slopes[left] * width - rise) - t * (slopes[left + 1] * width - rise)
    beyond = (times_s - inside_s) * np.where(times_s < inside_s, slopes[0], slopes[-1])
    curve: Samples = turns[left] + t * rise + t * (1 - t) * bow + beyond
    return curve
