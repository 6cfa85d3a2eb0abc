"""Measures the height of a bearing's ball-pass pulses, and the load at that time."""

import numpy as np

from drivers.core.block import Block, Samples
from drivers.core.errors import InputError
from monitor.assets.base import Context
from monitor.assets.bearing.clearance.model import ClearanceModel
from monitor.assets.bearing.clearance.pulses import NoPulsesError, pulse_height
from monitor.assets.bearing.clearance.settings import ClearanceSettings
from monitor.assets.bearing.state import ClearanceSample
from monitor.assets.common.sample_and_hold import SampleAndHold
from monitor.mechanics.bearing import Geometry, defect_orders

NO_LOAD = "the load is not known; give clearance.load_n, clearance.load_channel or clearance.load_asset"

_LOAD_POINTS = 100
_LIGHTEST_N = 1.0


class ClearanceMeter:
    def __init__(self, settings: ClearanceSettings, geometry: Geometry | None, context: Context) -> None:
        if geometry is None:
            raise InputError("a clearance needs the bearing's geometry (balls, ball_mm, pitch_mm) in place of orders")
        try:
            self.model = ClearanceModel(settings, geometry)
        except ValueError as error:
            raise InputError(f"clearance: {error}") from error
        self.settings = settings
        self.load_n = settings.load_n
        self._context = context
        self._hold = SampleAndHold(context.channels[settings.load_channel]) if settings.load_channel else None
        self._outer_order = defect_orders(geometry).outer

    def feed(self, block: Block) -> None:
        if self._hold:
            self._hold.feed(block)

    def update_load(self, start_s: float, end_s: float, otherwise_n: float | None) -> None:
        """Set `load_n` for this window. It is None while a measured load is missing."""
        if self._hold:
            loads_n = self._hold.at(np.linspace(start_s, end_s, _LOAD_POINTS, endpoint=False))
            known_n = loads_n[np.isfinite(loads_n)]
            measured_n = float(known_n.mean()) if len(known_n) >= _LOAD_POINTS / 2 else 0.0
        elif need := self.settings.load_reading:
            measured_n = (self._context.readings.at(need, end_s) or 0.0) * 1e3
        else:
            self.load_n = self.settings.load_n or otherwise_n
            return
        self.load_n = measured_n * self.settings.load_share if measured_n >= _LIGHTEST_N else None

    def measure(self, samples: Samples, rate_hz: float, shaft_hz: float) -> ClearanceSample:
        if self.load_n is None:
            origin = self.settings.load_channel or self.settings.load_asset
            raise NoPulsesError(f"{origin} gives no load" if origin else NO_LOAD)
        height = pulse_height(samples, rate_hz, shaft_hz * self._outer_order, self.model.duration_s(self.load_n))
        return ClearanceSample(float(f"{height:.6g}"), float(f"{self.load_n:.6g}"))
