"""Runs the diagnosis once on a stored waveform, to show an analyst to whom it gives each line."""

import itertools
from dataclasses import dataclass

import numpy as np

from drivers.core.block import Samples
from drivers.core.units import parse_unit
from monitor.assets.base import Inspection
from monitor.assets.bearing.declarations import FREQUENCY_NAMES
from monitor.assets.bearing.diagnosis.features import MIN_TURNS, Features, extract, min_rate_hz
from monitor.assets.bearing.diagnosis.interference import InterferenceFilter
from monitor.assets.bearing.diagnosis.lines import PARTS, DefectCandidate, impact_orders
from monitor.assets.bearing.diagnosis.mounting import SpectrumShape
from monitor.assets.bearing.diagnosis.spectra import PreprocessedSignal
from monitor.assets.bearing.diagnosis.speed import MeasuredPhase, SpeedMeter
from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.assets.bearing.settings import BearingSettings
from monitor.assets.bearing.state import SpeedCorrection
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.assets.common.spectra import centred
from monitor.model.jsonable import Json

_SIDEBANDS = 3


def inspect(record: Json, samples: Samples, stated: ShaftPhase) -> Inspection | None:
    """None if the waveform is too short or too slow for a diagnosis."""
    settings, learned, rate_hz = (
        BearingSettings.model_validate(record["settings"]),
        record["learned"],
        record["rate_hz"],
    )
    orders, scales = settings.defect_orders, [parse_unit(channel["unit"]).to_si for channel in record["channels"]]
    if stated.total_turns < MIN_TURNS or rate_hz < min_rate_hz(orders, stated.mean_hz):
        return None
    rates_hz = orders.outer * stated.mean_hz, max(impact_orders(orders).values()) * stated.mean_hz
    signals = [
        PreprocessedSignal((centred(column) * scale).astype(np.float32), rate_hz, *rates_hz)
        for column, scale in zip(samples.T, scales, strict=False)
    ]
    signal, meter, interference = signals[0], SpeedMeter(settings), InterferenceFilter()
    is_rolling = (
        learned["is_rolling"] or SpectrumShape(signal.spectrum, rate_hz, bool(settings.speed_channel)).is_rolling
    )
    meter.correction = SpeedCorrection(factor=1.0, count=1) if learned["is_speed_known"] else None
    measured, gears = meter.measure(signal, stated, is_rolling), tuple(learned["gears"])
    interference.fixed_hz = learned["fixed_lines_hz"]
    wheel_order = 1 / settings.turns_per_wheel_turn
    fault_orders = meter.fault_orders(measured, gears, is_rolling)
    features = extract(signal, measured.phase, fault_orders, interference, None if gears else wheel_order, is_rolling)
    least = settings.warning_depth or (THRESHOLDS.rolling_warning_depth if is_rolling else THRESHOLDS.warning_depth)
    found = [each for each in features.candidates.values() if each.part in PARTS and each.depth >= least / 2]
    found.sort(key=lambda each: -each.depth)
    limited = [each.signal * each.impacts.limit() if each.impacts.found else each.signal for each in signals]
    band_hz = found[0].band_hz if found else features.search.spectra.bands_hz[0]
    owners = _Owners(features, found, measured, settings, learned | {"is_rolling": is_rolling}, interference.removed_hz)
    cleaned = np.stack(limited, axis=1) / scales[0]
    return Inspection(measured.phase, band_hz, cleaned, {each.part: each.order for each in found}, owners.at)


@dataclass(frozen=True)
class _Owners:
    features: Features
    defects: list[DefectCandidate]
    measured: MeasuredPhase
    settings: BearingSettings
    learned: Json
    mains_hz: list[float]

    def at(self, order: float) -> Json:
        """In the order in which the diagnosis takes lines away from the bearing."""
        features, is_exact, gears = self.features, self.measured.is_exact, self.learned["gears"]
        shaft_hz, wheel_order = self.measured.phase.mean_hz, 1 / self.settings.turns_per_wheel_turn
        if line_hz := next((hz for hz in self.mains_hz if self._harmonic(order, hz / shaft_hz, 0.0005)), None):
            return {"owner": "mains", "detail": f"{line_hz:.4g} Hz"}
        is_whole = self._harmonic(order, wheel_order, 0.0003 if is_exact else 0.0)
        if is_whole and self.learned["is_rolling"] and is_exact and wheel_order == 1:
            return {"owner": "wheel", "detail": f"{order:.0f} a turn"}
        if order * features.search.spectra.turns < len(features.masked) and features.is_masked(order):
            return {"owner": "track", "detail": "also strong in the raw spectrum"}
        if other := next((name for at, name in self.learned["neighbours"] if self._harmonic(order, at, 0.005)), None):
            return {"owner": "neighbour", "detail": f"stronger on {other}"}
        if own := self._of_bearing(order):
            return own
        if gears and any(self._harmonic(order, gear, 0.001) for gear in (*gears, 1.0)):
            return {"owner": "gear"}
        has_wheel = self.learned["is_rolling"] or self.settings.wheel_diameter_mm
        return {"owner": ("wheel" if has_wheel else "shaft") if is_whole else None}

    def _harmonic(self, order: float, of: float, slip: float) -> int:
        """The number of the harmonic of `of` that lies at this order, or 0."""
        number, resolution = round(order / of), 1 / self.measured.phase.total_turns
        return number if number > 0 and abs(order - number * of) <= 0.7 * resolution + slip * order else 0

    def _of_bearing(self, order: float) -> Json | None:
        spacings = {"inner": 1.0, "ball": self.settings.defect_orders.cage}
        for side, each in itertools.product(sorted(range(-_SIDEBANDS, _SIDEBANDS + 1), key=abs), self.defects):
            if side and each.part not in spacings:
                continue
            slip = 0.006 if each.part == "ball" else 0.003
            if number := self._harmonic(order - side * spacings.get(each.part, 0.0), each.order, slip):
                name = FREQUENCY_NAMES[each.part] + (f", harmonic {number}" if number > 1 else "")
                return {"owner": "bearing", "part": each.part, "detail": f"sideband of {name}" if side else name}
        return None
