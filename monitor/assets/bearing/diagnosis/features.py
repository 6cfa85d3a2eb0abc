"""Measures one segment of running. The features carry no verdict: `evidence` weighs them over distance."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from monitor.assets.bearing.diagnosis.harmonics import HarmonicSearch
from monitor.assets.bearing.diagnosis.impacts import PeriodicImpacts
from monitor.assets.bearing.diagnosis.interference import InterferenceFilter
from monitor.assets.bearing.diagnosis.lines import (
    DefectCandidate,
    FaultOrders,
    candidate,
    find_candidates,
    impact_orders,
)
from monitor.assets.bearing.diagnosis.owners import Mask, track_waves, whole_orders
from monitor.assets.bearing.diagnosis.spectra import PreprocessedSignal, ToneSuppressedSpectrum
from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.kernels.spectra import HARMONICS, Signal
from monitor.mechanics.bearing import DefectOrders

MIN_TURNS = 10
_MIN_UNCUT_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Features:
    """The result for one segment.

    Attributes:
        candidates: the deepest of each part that shows anything.
        search: the envelope spectra, without the lines of the wheel, the track and the mains.
        masked, masked_parts: the bins that the track has taken, and the parts whose line could not be seen for that.
        noise: the typical power of the bands, in which a defect must show.
    """

    candidates: dict[str, DefectCandidate]
    search: HarmonicSearch
    masked: Mask
    masked_parts: set[str]
    noise: float

    def is_masked(self, order: float) -> bool:
        at = round(order * self.search.spectra.turns)
        return bool(self.masked[max(0, at - 1) : at + 2].all())


def min_rate_hz(orders: DefectOrders, shaft_hz: float) -> float:
    """Below this sample rate the signal holds no resonance, or too few harmonics of the highest defect frequency."""
    return max(2000.0, 10 * max(impact_orders(orders).values()) * shaft_hz)


def extract(
    signal: PreprocessedSignal,
    phase: ShaftPhase,
    fault_orders: FaultOrders,
    interference: InterferenceFilter,
    wheel_order: float | None,
    is_rolling: bool,
) -> Features:
    """Rare, large impacts are limited in one search and cut out in a second.

    The first keeps the defects that strike in bursts themselves; the second shows what the impacts would hide.

    Args:
        wheel_order: where a flat would strike; None if such an impact is another asset's to explain.
        is_rolling: the signal has a wheel's rolling noise.
    """
    impacts, highest_order = signal.impacts, max(impact_orders(fault_orders.orders).values())
    top_order = (HARMONICS * (1 + fault_orders.tolerance) + 0.1) * highest_order
    on_wheel = is_rolling and fault_orders.is_exact and wheel_order == 1
    turns = float(int(phase.total_turns))
    masked = np.zeros(int(top_order * phase.total_turns) + 1, bool)
    if is_rolling:
        masked = track_waves(
            signal.spectrum.low, phase, turns, len(masked), top_order / 3, signal.spectrum.treble_m_s2()
        )
    owned = masked | whole_orders(len(masked), turns, 3e-4) if on_wheel else masked
    clean = functools.partial(interference.clean, phase.mean_hz, fault_orders.is_exact)

    def search_in(spectrum: ToneSuppressedSpectrum, gain: Signal | None = None) -> HarmonicSearch:
        spectra = spectrum.envelope_spectra(phase, top_order, clean, on_wheel, is_rolling, gain)
        return HarmonicSearch(spectra).masked(owned)

    search = search_in(signal.with_gain(impacts.limit()) if impacts.found else signal.spectrum)
    found, kurtosis = find_candidates(search, fault_orders), search.spectra.kurtosis
    is_plain = any(each.depth >= THRESHOLDS.alarm_depth for each in found)
    if impacts.found and not is_plain and (gain := impacts.cut()).mean() > _MIN_UNCUT_SHARE:
        cut = search_in(signal.with_gain(gain), gain)
        found += find_candidates(cut, fault_orders)
        search = cut if is_rolling else search
    candidates = {each.part: each for each in sorted(found, key=lambda each: each.depth)}
    clear = {part for part, each in candidates.items() if each.depth >= THRESHOLDS.warning_depth}

    # A spall that passes the load zone with the inner ring or the cage also strikes hardest at their rates.
    flat = impacts.beat(phase, wheel_order, fault_orders.tolerance) if wheel_order else None
    if flat and not ("inner" in clear and _is_of_inner_race(flat, candidates["inner"], fault_orders.is_exact)):
        candidates["wheel"] = _by_beat("wheel", flat, search)
    cage = None if clear - {"impacts"} else impacts.beat(phase, fault_orders.orders.cage, fault_orders.tolerance, flat)
    if cage and cage.size < THRESHOLDS.max_cage_impact and not _is_of_gear(cage.order, fault_orders):
        candidates["cage"] = _by_beat("cage", cage, search)
    if "impacts" not in clear and not fault_orders.gears:
        if is_rolling or interference.removed_hz:
            excess = (kurtosis - 2) / (THRESHOLDS.impacts_kurtosis - 2)
        else:
            excess = (signal.crest(phase.mean_hz) - 1.5) / (THRESHOLDS.impacts_crest - 1.5)
        irregular = candidate(search, "impacts", search.series(0, 1.0, 0.0))
        candidates["impacts"] = replace(
            irregular,
            depth=THRESHOLDS.warning_depth * excess,
            order=0.0,
            depths=[],
            amplitude_m_s2=math.sqrt(search.spectra.band_power[0]),
        )
    places = {part: round(order * turns) for part, order in impact_orders(fault_orders.orders).items()}
    masked_parts = {part for part, at in places.items() if masked[max(0, at - 2) : at + 2].mean() > 0.5}
    return Features(candidates, search, masked, masked_parts, math.exp(np.log(search.spectra.band_power).mean()))


def _is_of_inner_race(beat: PeriodicImpacts, inner: DefectCandidate, is_exact: bool) -> bool:
    """The hardest impacts of an inner race are a whole number of ball passes apart, and a flat's exactly one turn."""
    passes = inner.order / beat.order
    return abs(beat.order - 1) > 0.004 if is_exact else abs(passes - round(passes)) < 0.2


def _is_of_gear(order: float, fault_orders: FaultOrders) -> bool:
    return any(abs(order - gear) < abs(order - fault_orders.orders.cage) for gear in fault_orders.gears)


def _by_beat(part: str, beat: PeriodicImpacts, search: HarmonicSearch) -> DefectCandidate:
    found = candidate(search, part, search.series(0, beat.order, 2 / search.spectra.turns))
    return replace(found, depth=THRESHOLDS.warning_depth * beat.share / THRESHOLDS.warning_beat_share)
