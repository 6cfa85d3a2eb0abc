"""Weighs the evidence against each part of a bearing in one stretch of signal."""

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
FEWEST_TURNS = 10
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
        strength: 1 warns. For the cage and the wheel it goes by the share of their turns that bring a blow, and for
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

    suspects: dict[str, DefectCandidate]
    spectrum: Signal
    turns: float
    band_hz: tuple[float, float]

    def strength(self, part: str) -> float:
        return self.suspects[part].strength if part in self.suspects else 0.0


@dataclass(frozen=True)
class FaultOrders:
    """What may strike, in orders of the bearing's shaft, and the share by which each order may be off.

    Attributes:
        wheel: None where a blow in each turn is another asset's to explain.
        gears: lines nearer to one of these than to a part's order are not the bearing's.
    """

    orders: DefectOrders
    tolerance: float
    wheel: float | None
    gears: tuple[float, ...]

    def is_of(self, part: str, order: float) -> bool:
        strikes = strike_orders(self.orders)
        return strikes[part] == min((*strikes.values(), *self.gears), key=lambda rival: abs(math.log(order / rival)))


def strike_orders(orders: DefectOrders) -> dict[str, float]:
    """A spall on a ball strikes both races in one spin."""
    return {**orders._asdict(), "ball": 2 * orders.ball}


def least_rate_hz(orders: DefectOrders, shaft_hz: float) -> float:
    """Below this the signal holds no resonance, or too few harmonics of the fastest defect."""
    return max(2000.0, 10 * max(strike_orders(orders).values()) * shaft_hz)


class PreprocessedSignal:
    """A stretch of signal without its electrical spikes, its tones and the ride. It takes the samples over."""

    def __init__(self, signal: Signal, rate_hz: float, orders: DefectOrders, shaft_hz: float) -> None:
        self.rate_hz = rate_hz
        self.strike_hz = max(strike_orders(orders).values()) * shaft_hz
        remove_spikes(signal)
        # Evenly spaced blows would pass for tones, and loud tones would hide the lesser blows.
        bursts = ImpactDetector(signal, rate_hz, orders.outer * shaft_hz)
        held = signal * bursts.limit() if bursts.found else signal
        self.spectrum = ToneSuppressedSpectrum(held, rate_hz, self.strike_hz)
        self.signal = self.spectrum.signal() + (signal - held)
        self.bursts = ImpactDetector(self.signal, rate_hz, orders.outer * shaft_hz)


def diagnose(
    cleaned: PreprocessedSignal, track: ShaftPhase, sought: FaultOrders, fixed: InterferenceFilter
) -> Diagnosis:
    """Where there are rare, large blows, the signal is searched with them held down and again with them cut out.

    The first keeps the defects that strike in bursts themselves; the second shows what the blows would hide.
    """
    orders, tolerance = sought.orders, sought.tolerance
    signal, rate_hz, strike_hz, bursts = cleaned.signal, cleaned.rate_hz, cleaned.strike_hz, cleaned.bursts
    top_order = (HARMONICS * (1 + tolerance) + 0.1) * max(strike_orders(orders).values())
    toneless = ToneSuppressedSpectrum(signal * bursts.limit(), rate_hz, strike_hz) if bursts.found else cleaned.spectrum

    def search(
        spectrum: ToneSuppressedSpectrum, heard: Signal | None = None
    ) -> tuple[HarmonicSearch, list[DefectCandidate]]:
        read = functools.cache(lambda along: HarmonicSearch(spectrum.envelope_spectra(along, top_order, heard)))
        found = _by_lines(read(track), sought)
        for index, suspect in enumerate(found):
            if suspect.strength >= 1 and fixed.holds(suspect.band_hz, suspect.order, track, read):
                found[index] = replace(suspect, strength=_MASKED_STRENGTH)
        return read(track), found

    lines, found = search(toneless)
    is_plain = any(suspect.strength >= ALARM_STRENGTH for suspect in found)
    if bursts.found and not is_plain and (heard := bursts.cut()).mean() > 0.2:
        found += search(ToneSuppressedSpectrum(signal * heard, rate_hz, strike_hz), heard)[1]
    suspects = {suspect.part: suspect for suspect in sorted(found, key=lambda suspect: suspect.strength)}
    # A spall that goes through the load with the inner ring or with the cage beats at their rates too.
    named = {part for part, suspect in suspects.items() if suspect.strength >= 1}
    flat = bursts.beat(track, sought.wheel, tolerance) if sought.wheel and "inner" not in named else None
    if flat:
        suspects["wheel"] = _by_beat("wheel", flat, lines)
    cage = None if named else bursts.beat(track, orders.cage, tolerance, flat)
    if cage and cage.size < _HARDEST_CAGE_STRIKE and sought.is_of("cage", cage.order):
        suspects["cage"] = _by_beat("cage", cage, lines)
    return Diagnosis(suspects, np.sqrt(lines.spectra.power[0]), lines.spectra.turns, lines.spectra.bands_hz[0])


def _by_lines(lines: HarmonicSearch, sought: FaultOrders) -> list[DefectCandidate]:
    suspects = []
    for part, spacing in {"outer": None, "inner": 1.0, "ball": sought.orders.cage}.items():
        order = strike_orders(sought.orders)[part]
        best: HarmonicSeries | None = None
        for family in _ungeared(lines.search(order, sought.tolerance), order, lines.spectra.turns):
            if best and family.depth <= max(best.depth, _WORTH_A_CLOSER_LOOK * _WARNING_DEPTH):
                break
            if sought.is_of(part, family.order):
                apart = lines.apart_from_combs(family)
                best = apart if best is None or apart.depth > best.depth else best
        if best:
            best = lines.centred(best)
            sidebands = None if spacing is None else lines.sidebands(best, spacing * best.order / order)
            suspects.append(_suspect(part, best.depth / _WARNING_DEPTH, best, sidebands, lines))
    return suspects


def _by_beat(part: str, beat: PeriodicImpacts, lines: HarmonicSearch) -> DefectCandidate:
    return _suspect(
        part, beat.share / _WARNING_SHARE, lines.family(0, beat.order, 2 / lines.spectra.turns), None, lines
    )


def _suspect(
    part: str, strength: float, family: HarmonicSeries, sidebands: float | None, lines: HarmonicSearch
) -> DefectCandidate:
    spectra = lines.spectra
    band_hz, spectrum = spectra.bands_hz[family.band], np.sqrt(spectra.power[family.band])
    return DefectCandidate(part, strength, family.order, band_hz, family.depths, sidebands, spectrum, spectra.turns)


def _ungeared(families: list[HarmonicSeries], order: float, turns: float) -> list[HarmonicSeries]:
    """Lines at exactly a whole order turn with the shaft, as teeth and blades do. Rollers never keep that step."""
    whole, hair = round(order), 0.15 / turns
    if abs(order - whole) > hair and any(abs(family.order - whole) < hair for family in families):
        return [family for family in families if abs(family.order - whole) > max(family.width, 1 / turns) / 2]
    return families
