"""Cuts an axle box's signal into segments, and lays each out by the wheel's angle. Wheel and track share this.

blocks ─► filter bank (shared with the bearing) ─► 4 s or more ─► wheel angle ─► turns × angle
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator
from scipy import fft

from drivers.core.block import Block, Samples
from monitor.assets.base import ChannelNeed, Context
from monitor.assets.common.filter_bank import PulseChannel, PulseWindow
from monitor.assets.common.order_tracking import NoSpeed, Shaft, ShaftPhase
from monitor.assets.common.segment import SegmentBuffer, sample_rate_fault, speed_finding
from monitor.assets.common.sensor import sensor_finding
from monitor.assets.common.shaft_rate import LowBand, measure_wheel
from monitor.assets.common.spectra import hann_window
from monitor.assets.common.speed import SpeedSettings
from monitor.assets.health.monitor import SensorHealth
from monitor.kernels import spectra
from monitor.kernels.spectra import Signal
from monitor.model.findings import Finding

MIN_RATE_HZ = 1000.0
STEPS, CELLS = 512, 64
"""To a turn: the points of the acceleration, and the cells of its peaks."""
TOP_ORDER = 160

_MIN_S, _MAX_S, _WANTED_TURNS, _MIN_TURNS = 4.0, 12.0, 28, 13
_IMPACT_HZ = 250.0, 2000.0  # above the rail's roughness, and below the ringing of a damaged bearing
_TREAD_ORDER = 50
_SKIPPED_IN_OVERLOAD = 5
_FLAT_RATIO, _FLAT_M_S2 = 3.0, 10.0  # round wheels reach a ratio of 1.5, and flats of 25 mm have 5
_GUESSED_WHEEL_HZ = 7.0
_COLLECTING = "collecting turns of the wheel"


class RollingSettings(SpeedSettings):
    """The keys of a wheel and of the track. Both need `wheel_diameter_mm`."""

    channel: str
    """The vertical accelerometer on the axle box. It may be a bearing's."""
    min_rpm: float = Field(default=120.0, gt=0)
    """Below this speed of the wheel nothing is evaluated."""

    @model_validator(mode="after")
    def _on_a_wheel(self) -> Self:
        if self.wheel_diameter_mm is None:
            raise ValueError("give wheel_diameter_mm, as far as it is known")
        if self.turns_per_wheel_turn != 1:
            raise ValueError("give the speed of the wheel itself, and leave out turns_per_wheel_turn")
        return self

    def needs(self) -> list[ChannelNeed]:
        return [self.accelerometer_need(self.channel, MIN_RATE_HZ), *self.speed_needs()]


@dataclass(frozen=True, eq=False)
class RollingSegment:
    """Whole turns of the wheel, in m/s².

    Attributes:
        phase: the wheel's angle. `is_exact` if the signal or a tachometer gave it, and not only the stated speed.
        stated: the angle by the stated speed, if there is one.
        start_m: what the vehicle had run before it, since the asset began.
        acceleration: turns × STEPS, up to TOP_ORDER.
        peaks: turns × CELLS, the envelope's maximum in the band of impacts.
    """

    phase: ShaftPhase
    is_exact: bool
    stated: ShaftPhase | None
    start_m: float
    metres_per_turn: float
    acceleration: Signal
    peaks: Signal
    top_order: float

    @property
    def turns(self) -> int:
        return len(self.acceleration)

    @property
    def metres(self) -> float:
        return self.metres_per_turn * self.phase.total_turns

    @property
    def speed_kmh(self) -> float:
        return 3.6 * self.metres_per_turn * self.phase.mean_hz

    def time_at(self, turn: float) -> float:
        return float(np.interp(self.phase.turns[0] + turn, self.phase.turns, self.phase.times_s))

    def distance_at(self, turn: float) -> float:
        return self.start_m + turn * self.metres_per_turn

    @cached_property
    def usual_peaks(self) -> Signal:
        """The peak in each cell that most turns reach. A cell's neighbours count, since the angle drifts a little."""
        flat = self.peaks.ravel()
        widened = np.maximum(flat, np.maximum(np.roll(flat, 1), np.roll(flat, -1))).reshape(self.peaks.shape)
        usual: Signal = np.sort(widened, axis=0)[int(0.3 * self.turns)]
        return usual

    @cached_property
    def flat_m_s2(self) -> float | None:
        """The peak that recurs at one angle, if it stands out from the other angles."""
        peak = float(self.usual_peaks.max())
        return peak if peak >= max(_FLAT_M_S2, _FLAT_RATIO * float(np.median(self.usual_peaks))) else None

    @cached_property
    def whole_orders(self) -> "WholeOrders":
        signal = self.acceleration.ravel()
        power = np.abs(fft.rfft(signal * hann_window(len(signal)))).astype(np.float64) ** 2
        count, turns = int(self.top_order) - 1, self.turns
        rows = power[turns - turns // 2 :][: count * turns].reshape(count, turns) * (32 / 3 / len(signal) ** 2)
        offsets = np.abs(np.arange(turns) - turns // 2)
        near = (rows * (offsets <= 1.5 + 8e-4 * turns * np.arange(1, count + 1)[:, None])).sum(axis=1)
        return WholeOrders(np.sqrt(near), np.sqrt(rows.sum(axis=1)))


class WholeOrders(NamedTuple):
    """From order 1 on: the amplitude of the line at that order, and that of everything within half an order."""

    line: Samples
    band: Samples

    @property
    def is_of_wheel(self) -> NDArray[np.bool_]:
        """A wave in the rail wanders by a percent or two, and seldom fits a whole order."""
        return self.line > 0.85 * self.band


class RollingStep(NamedTuple):
    """One second. `reason` says why nothing is known, and `segment` is the one that this second completes."""

    start_s: float
    end_s: float
    metres: float
    findings: list[Finding]
    reason: str | None
    segment: RollingSegment | None
    is_break: bool  # the running is not continued after it


class RollingAnalysis:
    """The first asset that receives a block analyses it for all that share this."""

    def __init__(self, settings: RollingSettings, context: Context) -> None:
        self._settings, self._channel = settings, context.channels[settings.channel]
        self.shaft = Shaft.shared(settings, context)
        self._context, self._health, self._skipped = context, SensorHealth.shared(context), 0
        self._windows = PulseChannel(self._channel, None, context)
        self._buffer: SegmentBuffer[np.float32] | None = None
        self._turns = self._distance_m = self._start_m = self._found_hz = 0.0
        self._factor = 1.0
        self._reason: str | None = _COLLECTING
        self._block: Block | None = None
        self._steps: list[RollingStep] = []
        self._passes = 0
        self._seen: dict[object, int] = {}

    @classmethod
    def shared(cls, settings: RollingSettings, context: Context) -> "RollingAnalysis":
        return context.shared(
            ("rolling", settings.channel, Shaft.shared(settings, context)), lambda: cls(settings, context)
        )

    def warm(self) -> None:
        PulseChannel.warm(self._channel)
        spectra.warm()
        self.shaft.warm()

    def take(self, user: str, block: Block | None) -> list[RollingStep]:
        """None ends the stream."""
        if block is not None:
            self.shaft.feed(block)
            if block.source != self._channel.source:
                return []
        if self._seen.get(user, 0) == self._passes or block is not self._block:
            self._block, self._passes = block, self._passes + 1
            self._steps = [self._step(window) for window in self._windows.take(block)]
        self._seen[user] = self._passes
        return self._steps

    def _step(self, window: PulseWindow) -> RollingStep:
        span_s = window.start_s, window.end_s
        if not len(window.samples):
            return RollingStep(*span_s, 0.0, [], None if self._buffer is None else self._reason, self._close(), True)
        phase, name = self.shaft.phase(*span_s), self._channel.name
        fault = window.fault or sample_rate_fault(name, window.rate_hz, MIN_RATE_HZ, "a wheel or a track")
        fault = fault or self._health.fault([name], window.end_s)
        is_unstated = isinstance(phase, NoSpeed) and (phase.is_fault or phase.is_missing)
        wheel_hz = phase.mean_hz if isinstance(phase, ShaftPhase) else self._found_hz * is_unstated
        metres = wheel_hz * (window.end_s - window.start_s) * (self._settings.metres_per_turn or 0.0)
        findings, before_m = [speed_finding(phase), sensor_finding(fault)], self._distance_m
        self._distance_m += metres
        if reason := fault or (phase.reason if isinstance(phase, NoSpeed) and not is_unstated else None):
            segment, self._reason = self._close(), _COLLECTING
            # A stop cannot show that a sensor works again.
            return RollingStep(*span_s, metres, findings if fault else findings[:1], reason, segment, True)
        if self._buffer is None:
            self._buffer, self._turns, self._start_m = SegmentBuffer(window.start_s, window.rate_hz), 0.0, before_m
        self._buffer.append(window.samples)
        self._turns += (wheel_hz or _GUESSED_WHEEL_HZ) * (window.end_s - window.start_s)
        seconds = round(self._buffer.duration_s, 2)
        is_full = seconds >= _MAX_S or (seconds >= _MIN_S and self._turns >= _WANTED_TURNS)
        segment = self._close() if is_full or window.last else None
        return RollingStep(*span_s, metres, findings, self._reason, segment, window.last or (is_full and not segment))

    def _close(self) -> RollingSegment | None:
        buffer, self._buffer = self._buffer, None
        if buffer is None or self._turns < _MIN_TURNS:
            return None
        is_spared = self._context.is_overloaded and self._reason is None and self._skipped < _SKIPPED_IN_OVERLOAD
        self._skipped = self._skipped + 1 if is_spared else 0
        if is_spared:
            return None
        start_s, end_s, signal = buffer.start_s, buffer.start_s + buffer.duration_s, buffer.signal()
        spectra.remove_spikes(signal)
        frames = fft.next_fast_len(len(signal), real=True)
        bin_hz = buffer.rate_hz / frames
        lines = fft.rfft(spectra.fade(signal, 0.003), frames)[: int(_IMPACT_HZ[1] / bin_hz)] * np.float32(2 / frames)
        low, band = LowBand(lines, bin_hz), lines[int(_IMPACT_HZ[0] / bin_hz) :]
        envelope = np.abs(fft.ifft(band, fft.next_fast_len(2 * len(band)), norm="forward"))
        given = self.shaft.phase(start_s, end_s)
        stated = given if isinstance(given, ShaftPhase) else None
        phase, is_exact = self._wheel_phase(low, envelope, stated, start_s, end_s)
        if phase is None or phase.total_turns < _MIN_TURNS - 1:
            self._reason = (
                _COLLECTING if isinstance(given, ShaftPhase) else f"{given.reason}, and the signal shows none"
            )
            return None
        self._reason, self._found_hz, turns = None, phase.mean_hz, int(phase.total_turns)
        metres = (stated or phase).total_turns * (self._settings.metres_per_turn or 0.0)
        if stated is None:
            self._distance_m = self._start_m + metres
        top_order = min(TOP_ORDER, 0.9 * len(lines) * bin_hz / phase.fastest_hz)
        edges_s = np.interp(phase.turns[0] + np.arange(turns * CELLS + 1) / CELLS, phase.turns, phase.times_s)
        edges = np.minimum(((edges_s - start_s) * bin_hz * len(envelope)).astype(np.intp), len(envelope) - 1)
        return RollingSegment(
            phase,
            is_exact,
            stated,
            self._start_m,
            metres / phase.total_turns,
            low.by_angle(phase, top_order, STEPS)[: turns * STEPS].reshape(turns, STEPS),
            np.maximum.reduceat(envelope, edges)[:-1].reshape(turns, CELLS),
            top_order,
        )

    def _wheel_phase(
        self, low: LowBand, envelope: Signal, stated: ShaftPhase | None, start_s: float, end_s: float
    ) -> tuple[ShaftPhase | None, bool]:
        """If the signal does not show it, the stated one with the last correction."""
        if stated and self._settings.tacho:
            return stated, True
        if stated is None:
            wheel_hz = low.wheel_rate_hz()
            return (measure_wheel(low, ShaftPhase.steady(start_s, end_s, wheel_hz)) if wheel_hz else None), True
        stated = stated.smoothed() if self._settings.speed_channel else stated
        true = measure_wheel(low, stated) or measure_wheel(_without_strongest_tone(low), stated)
        if true is None:
            modulation = LowBand(fft.rfft(envelope - envelope.mean()), low.bin_hz)
            true = measure_wheel(modulation, stated, _TREAD_ORDER)
        if true is None:
            return stated.scaled(self._factor), False
        self._factor = true.mean_hz / stated.mean_hz
        return true, True


def _without_strongest_tone(low: LowBand) -> LowBand:
    """The tone of a polygon or a corrugation hides the weak lines that give the wheel's angle."""
    lines, sizes = low.amplitudes.copy(), np.abs(low.amplitudes) + np.float32(1e-30)
    around = slice(int(0.7 * (peak := int(sizes.argmax()))), int(1.3 * peak) + 2)
    lines[around] *= np.minimum(1, 2 * np.median(sizes[around]) / sizes[around])
    return LowBand(lines, low.bin_hz)
