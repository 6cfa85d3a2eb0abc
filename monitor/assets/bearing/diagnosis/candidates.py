"""Weighs the evidence against each part of a bearing in one segment of signal."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from monitor.assets.bearing.diagnosis.harmonics import HarmonicSearch, HarmonicSeries
from monitor.assets.bearing.diagnosis.impacts import ImpactDetector, PeriodicImpacts
from monitor.assets.bearing.diagnosis.interference import InterferenceFilter
from monitor.assets.bearing.diagnosis.spectra import ToneSuppressedSpectrum
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.kernels.spectra import HARMONICS, Signal, remove_spikes
from monitor.mechanics.bearing import DefectOrders

PARTS = DefectOrders._fields
MIN_TURNS = 10
ALARM_STRENGTH = 3.5

_WARNING_DEPTH = 0.3
_WARNING_SHARE = 0.6
_HARDEST_CAGE_STRIKE = 60.0
_WORTH_A_CLOSER_LOOK = 0.5
_MASKED_STRENGTH = 0.95
"""Of a part whose place an inverter's line has taken: it neither raises an alert nor, by the hysteresis, clears one."""


@dataclass(frozen=True, eq=False)
class DefectCandidate:
    """The strongest lines that fit one part.

    Attributes:
        strength: 1 warns. For the cage and the wheel it goes by the share of their turns that bring a impact, and for
            the other parts by the depth of their lines.
        sidebands: the depth of the lines beside them, at the rate with which the part goes through the load.
        spectrum: the depth at each order, in their band, with `turns` values to an order.
    """

    part: str
    strength: float
    order: float
    band_hz: tuple[float, float]
    depths: list[float]
    sidebands: float | None
    spectrum: Signal
    turns: float


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """`suspects` has the parts, and the wheel, that show any lines. `spectrum` is that of the whole band."""

    candidates: dict[str, DefectCandidate]
    spectrum: Signal
    turns: float
    band_hz: tuple[float, float]

    def strength(self, part: str) -> float:
        return self.candidates[part].strength if part in self.candidates else 0.0


@dataclass(frozen=True)
class FaultOrders:
    """What may strike, in orders of the bearing's shaft, and the share by which each order may be off.

    Attributes:
        wheel: None where a impact in each turn is another asset's to explain.
        gears: lines nearer to one of these than to a part's order are not the bearing's.
    """

    orders: DefectOrders
    tolerance: float
    wheel: float | None
    gears: tuple[float, ...]

    def is_of(self, part: str, order: float) -> bool:
        strikes = impact_orders(self.orders)
        return strikes[part] == min((*strikes.values(), *self.gears), key=lambda rival: abs(math.log(order / rival)))


def impact_orders(orders: DefectOrders) -> dict[str, float]:
    """A spall on a ball strikes both races in one spin."""
    return {**orders._asdict(), "ball": 2 * orders.ball}


def min_rate_hz(orders: DefectOrders, shaft_hz: float) -> float:
    """Below this the signal holds no resonance, or too few harmonics of the fastest defect."""
    return max(2000.0, 10 * max(impact_orders(orders).values()) * shaft_hz)


class PreprocessedSignal:
    """A segment of signal without its electrical spikes, its tones and the ride. It takes the samples over."""

    def __init__(self, signal: Signal, rate_hz: float, orders: DefectOrders, shaft_hz: float) -> None:
        self.rate_hz = rate_hz
        self.defect_hz = max(impact_orders(orders).values()) * shaft_hz
        remove_spikes(signal)
        # Evenly spaced impacts would pass for tones, and loud tones would hide the lesser impacts.
        impacts = ImpactDetector(signal, rate_hz, orders.outer * shaft_hz)
        held = signal * impacts.limit() if impacts.found else signal
        self.spectrum = ToneSuppressedSpectrum(held, rate_hz, self.defect_hz)
        self.signal = self.spectrum.signal() + (signal - held)
        self.impacts = ImpactDetector(self.signal, rate_hz, orders.outer * shaft_hz)


def diagnose(
    preprocessed: PreprocessedSignal, phase: ShaftPhase, fault_orders: FaultOrders, interference: InterferenceFilter
) -> Diagnosis:
    """Where there are rare, large impacts, the signal is searched with them held down and again with them cut out.

    The first keeps the defects that strike in bursts themselves; the second shows what the impacts would hide.
    """
    orders, tolerance = fault_orders.orders, fault_orders.tolerance
    signal, rate_hz, defect_hz, impacts = (
        preprocessed.signal,
        preprocessed.rate_hz,
        preprocessed.defect_hz,
        preprocessed.impacts,
    )
    top_order = (HARMONICS * (1 + tolerance) + 0.1) * max(impact_orders(orders).values())
    suppressed = (
        ToneSuppressedSpectrum(signal * impacts.limit(), rate_hz, defect_hz) if impacts.found else preprocessed.spectrum
    )

    def search(
        spectrum: ToneSuppressedSpectrum, gain: Signal | None = None
    ) -> tuple[HarmonicSearch, list[DefectCandidate]]:
        read = functools.cache(lambda along: HarmonicSearch(spectrum.envelope_spectra(along, top_order, gain)))
        found = _by_lines(read(phase), fault_orders)
        for index, candidate in enumerate(found):
            if candidate.strength >= 1 and interference.holds(candidate.band_hz, candidate.order, phase, read):
                found[index] = replace(candidate, strength=_MASKED_STRENGTH)
        return read(phase), found

    lines, found = search(suppressed)
    is_plain = any(candidate.strength >= ALARM_STRENGTH for candidate in found)
    if impacts.found and not is_plain and (gain := impacts.cut()).mean() > 0.2:
        found += search(ToneSuppressedSpectrum(signal * gain, rate_hz, defect_hz), gain)[1]
    candidates = {candidate.part: candidate for candidate in sorted(found, key=lambda candidate: candidate.strength)}
    # A spall that goes through the load with the inner ring or with the cage beats at their rates too.
    named = {part for part, candidate in candidates.items() if candidate.strength >= 1}
    flat = impacts.beat(phase, fault_orders.wheel, tolerance) if fault_orders.wheel and "inner" not in named else None
    if flat:
        candidates["wheel"] = _by_beat("wheel", flat, lines)
    cage = None if named else impacts.beat(phase, orders.cage, tolerance, flat)
    if cage and cage.size < _HARDEST_CAGE_STRIKE and fault_orders.is_of("cage", cage.order):
        candidates["cage"] = _by_beat("cage", cage, lines)
    return Diagnosis(candidates, np.sqrt(lines.spectra.power[0]), lines.spectra.turns, lines.spectra.bands_hz[0])


def _by_lines(lines: HarmonicSearch, fault_orders: FaultOrders) -> list[DefectCandidate]:
    candidates = []
    for part, spacing in {"outer": None, "inner": 1.0, "ball": fault_orders.orders.cage}.items():
        order = impact_orders(fault_orders.orders)[part]
        best: HarmonicSeries | None = None
        for series in _ungeared(lines.search(order, fault_orders.tolerance), order, lines.spectra.turns):
            if best and series.depth <= max(best.depth, _WORTH_A_CLOSER_LOOK * _WARNING_DEPTH):
                break
            if fault_orders.is_of(part, series.order):
                apart = lines.apart_from_combs(series)
                best = apart if best is None or apart.depth > best.depth else best
        if best:
            best = lines.centred(best)
            sidebands = None if spacing is None else lines.sidebands(best, spacing * best.order / order)
            candidates.append(_suspect(part, best.depth / _WARNING_DEPTH, best, sidebands, lines))
    return candidates


def _by_beat(part: str, beat: PeriodicImpacts, lines: HarmonicSearch) -> DefectCandidate:
    return _suspect(
        part, beat.share / _WARNING_SHARE, lines.series(0, beat.order, 2 / lines.spectra.turns), None, lines
    )


def _suspect(
    part: str, strength: float, series: HarmonicSeries, sidebands: float | None, lines: HarmonicSearch
) -> DefectCandidate:
    spectra = lines.spectra
    band_hz, spectrum = spectra.bands_hz[series.band], np.sqrt(spectra.power[series.band])
    return DefectCandidate(part, strength, series.order, band_hz, series.depths, sidebands, spectrum, spectra.turns)


def _ungeared(all_series: list[HarmonicSeries], order: float, turns: float) -> list[HarmonicSeries]:
    """Lines at exactly a whole order turn with the shaft, as teeth and blades do. Rollers never keep that step."""
    whole, hair = round(order), 0.15 / turns
    if abs(order - whole) > hair and any(abs(series.order - whole) < hair for series in all_series):
        return [series for series in all_series if abs(series.order - whole) > max(series.width, 1 / turns) / 2]
    return all_series
