"""Corrects a bearing's stated speed by the rate that its signal shows, and learns the wheel's diameter from that."""

from typing import NamedTuple

from monitor.assets.bearing.diagnosis.lines import FaultOrders
from monitor.assets.bearing.diagnosis.spectra import PreprocessedSignal
from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.assets.bearing.settings import BearingSettings
from monitor.assets.bearing.state import SpeedCorrection
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.assets.common.shaft_rate import SEARCH, LowBand, measure_shaft, measure_wheel

_MEMORY = 50  # segments; a wheel loses about 1 mm in 10,000 km, but is turned down by 10 mm or more at once
_MAX_SPEED_SPREAD = 1.02  # beyond this a receiver's lag spoils the ratio of the two speeds
_JUMP = 0.01
_TREAD_ORDER = 50  # patches of 60 mm


class MeasuredPhase(NamedTuple):
    """`stated` is the stated speed over the true one. `is_exact`: the signal or a tachometer gave this very phase."""

    phase: ShaftPhase
    is_exact: bool
    is_known: bool
    stated: float = 1.0


class SpeedMeter:
    """`correction` is the true speed over the stated one, averaged over the segments at a steady speed."""

    def __init__(self, settings: BearingSettings) -> None:
        self._settings = settings
        self.correction: SpeedCorrection | None = None
        self._outlier: float | None = None
        self._likely = 0.0

    @property
    def factor(self) -> float:
        return self.correction.factor if self.correction else 1.0

    @property
    def wheel_diameter_mm(self) -> float | None:
        """Only the vehicle's speed and the wheel's rate together give it."""
        stated_mm = self._settings.wheel_diameter_mm
        return stated_mm / self.factor if stated_mm and self._settings.speed_channel and self.correction else None

    def measure(self, signal: PreprocessedSignal, stated: ShaftPhase, is_rolling: bool) -> MeasuredPhase:
        if self._settings.tacho:
            return MeasuredPhase(stated, True, True)
        stated = stated.smoothed() if self._settings.speed_channel else stated
        low = signal.spectrum.low
        true = (self._of_wheel(low, stated) if is_rolling else None) or self._of_shaft(low, stated, is_rolling)
        if true is None and is_rolling and signal.impacts.found and self._settings.turns_per_wheel_turn == 1:
            # The noise of a shelled tread covers the wheel's roughness, but its envelope repeats once a turn too.
            true = measure_wheel(signal.envelope(), stated, _TREAD_ORDER)
        if true is None:
            return MeasuredPhase(stated.scaled(self.factor), False, self.correction is not None, 1 / self.factor)
        if stated.fastest_hz <= _MAX_SPEED_SPREAD * stated.slowest_hz:
            self._learn(true.mean_hz / stated.mean_hz)
        return MeasuredPhase(true, True, True, stated.mean_hz / true.mean_hz)

    def find(self, low: LowBand, start_s: float, end_s: float) -> MeasuredPhase | None:
        """The phase of a wheel that has no stated speed."""
        if (wheel_hz := low.wheel_rate_hz()) is None:
            return None
        true = self._of_wheel(low, ShaftPhase.steady(start_s, end_s, wheel_hz * self._settings.turns_per_wheel_turn))
        return MeasuredPhase(true, True, True) if true else None

    def _of_shaft(self, low: LowBand, stated: ShaftPhase, is_rolling: bool) -> ShaftPhase | None:
        if (found := measure_shaft(low, stated, is_rolling)) is None:
            return None
        factor, is_certain = found
        earlier, self._likely = self.factor if self.correction else self._likely, factor
        return stated.scaled(factor) if is_certain or abs(earlier / factor - 1) < 1.5 * _JUMP else None

    def _of_wheel(self, low: LowBand, shaft: ShaftPhase) -> ShaftPhase | None:
        ratio = self._settings.turns_per_wheel_turn
        wheel = measure_wheel(low, shaft.scaled(1 / ratio))
        return wheel and wheel.scaled(ratio)

    def _learn(self, factor: float) -> None:
        """One value far from the mean is ignored. Two alike in a row mean that the wheel was turned or replaced."""
        known, outlier, self._outlier = self.correction, self._outlier, None
        if known and abs(factor / known.factor - 1) > _JUMP:
            if outlier is None or abs(factor / outlier - 1) > _JUMP:
                self._outlier = factor
                return
            known = None
        count = min(known.count + 1, _MEMORY) if known else 1
        mean = known.factor + (factor - known.factor) / count if known else factor
        self.correction = SpeedCorrection(factor=round(mean, 5), count=count)

    def fault_orders(self, measured: MeasuredPhase, gears: tuple[float, ...], is_rolling: bool) -> FaultOrders:
        """The search is as narrow as the rate is known."""
        tolerance = THRESHOLDS.slip if measured.is_known else SEARCH + THRESHOLDS.slip / 2
        stated = measured.stated if is_rolling else 1.0
        return FaultOrders(self._settings.defect_orders, tolerance, gears, measured.is_exact, stated)
