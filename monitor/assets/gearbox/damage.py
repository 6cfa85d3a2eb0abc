"""Searches several frequency bands for a damaged tooth, and assigns it to the pinion or the wheel."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from drivers.core.block import Samples
from monitor.assets.gearbox.averaging import Averages, run_out_orders, shared_part
from monitor.assets.gearbox.outliers import ToothOutlier, tooth_outliers
from monitor.assets.gearbox.thresholds import THRESHOLDS
from monitor.assets.gearbox.tracking import mesh_band, order_spectrum
from monitor.mechanics.gears import Teeth


@dataclass(frozen=True, order=True)
class ToothDamage:
    """The worst tooth of one gear.

    Attributes:
        index: how far it stands out from the others in amplitude; 1 is the least that counts as damage.
        size_m_s2: the RMS by which it differs from them.
    """

    index: float = 0.0
    size_m_s2: float = 0.0


Turns = tuple[Samples, Samples]
Rule = Callable[[ToothOutlier], float]


def find_damage(averages: Averages, teeth: Teeth, mesh_m_s2: float) -> tuple[ToothDamage, ToothDamage]:
    """The worst tooth of the pinion, and that of the wheel."""
    floor = (THRESHOLDS.floor_share * mesh_m_s2) ** 2
    found = [_assign_to_gear(turns, rule, floor) for turns, rule in _band_signals(averages, teeth, mesh_m_s2)]
    pinion, wheel = max(pinion for pinion, _ in found), max(wheel for _, wheel in found)
    return _discount_weaker(pinion, wheel), _discount_weaker(wheel, pinion)


def _discount_weaker(damage: ToothDamage, mate: ToothDamage) -> ToothDamage:
    """A damaged gear leaks into the other gear's average, so the weaker of two findings needs a higher index."""
    if mate.index < 1 or damage >= mate:
        return damage
    return ToothDamage(damage.index / THRESHOLDS.second_gear_factor, damage.size_m_s2)


def _band_signals(averages: Averages, teeth: Teeth, mesh_m_s2: float) -> Iterator[tuple[Turns, Rule]]:
    """For each band, the averaged waveform and the level of the residual signal, each with its detection rule.

    The residual shows a tooth whose ringing starts with a different phase in each turn, which averaging removes.
    """
    shape = averages.remainder.shape
    spectrum = order_spectrum(averages.remainder)
    pinion, wheel = averages.turns
    for first, last in _bands(shape[1] // 2):
        turns = _in_band(pinion, first, last), _in_band(wheel, first, last)
        yield turns, _waveform_rule(mesh_m_s2, float(turns[0][0].mean(axis=0).std()))
        if last > first:
            band = mesh_band(spectrum, shape, first, last)
            levels = np.sqrt(np.mean(band.real**2 + band.imag**2, axis=1) / 2)
            turns = _lower_quartile_levels(levels, teeth.pinion), _lower_quartile_levels(levels, teeth.wheel)
            yield turns, _residual_rule(float(np.median(levels)) + THRESHOLDS.floor_share * mesh_m_s2)


def _bands(top: int) -> list[tuple[int, int]]:
    """In mesh harmonics: the first, then two octaves at a time, and all."""
    octaves = {(2**power, min(top, 2 ** (power + 2) - 1)) for power in range(max(1, top.bit_length() - 1))}
    return sorted({(1, 1), (1, top), *octaves})


def _in_band(turns: Samples, first: int, last: int) -> Samples:
    """A band-pass with sloping edges, since sharp ones would spread one tooth's impact over the turn."""
    _, count, steps = turns.shape
    spectrum = fft.rfft(turns.reshape(3, -1))
    harmonic = np.arange(spectrum.shape[1]) / count
    inside = np.clip(np.minimum(2 * harmonic / first - 0.75, 1 + (last + 0.125 - harmonic) / 0.75), 0, 1)
    return np.asarray(fft.irfft(spectrum * np.sin(np.pi / 2 * inside) ** 2, count * steps)).reshape(turns.shape)


def _lower_quartile_levels(levels: Samples, count: int) -> Samples:
    """The level that each tooth reaches in three turns of four, which a bearing's passing impacts do not raise."""
    turns = len(levels) // count
    if turns < THRESHOLDS.min_residual_turns:
        return np.zeros((3, count, 1))
    table = levels[: turns * count].reshape(turns, count, 1)
    return np.array([np.sort(part, axis=0)[len(part) // 4] for part in (table, *np.array_split(table, 2))])


def _waveform_rule(mesh_m_s2: float, usual_m_s2: float) -> Rule:
    """`usual_m_s2` is the RMS of the mean tooth in this band."""

    def index(outlier: ToothOutlier) -> float:
        limit = max(THRESHOLDS.min_f_ratio, outlier.by_chance)
        # Teeth as made do not differ by this much, so less proof is needed that it is not their scatter.
        if outlier.peak > max((THRESHOLDS.large_share * mesh_m_s2) ** 2, 50 * outlier.noise):
            limit = min(limit, THRESHOLDS.large_f_ratio)
        # The F test assumes normal scatter. Large differences that repeat from turn to turn have far longer tails.
        scatter = outlier.peak / (outlier.ratio + 1e-300)
        if scatter > max((THRESHOLDS.uneven_share * mesh_m_s2) ** 2, 2 * outlier.noise):
            limit *= THRESHOLDS.uneven_margin**2
        share = math.sqrt(outlier.peak) / (usual_m_s2 + 1e-300)
        return min(math.sqrt(outlier.ratio / limit), share / THRESHOLDS.min_share, _repeatability_cap(outlier))

    return index


def _residual_rule(usual_m_s2: float) -> Rule:
    def index(outlier: ToothOutlier) -> float:
        rise = max(0.0, outlier.rise) / usual_m_s2
        limit = min(outlier.by_chance, 100.0)
        return min(math.sqrt(outlier.ratio / limit), rise / THRESHOLDS.min_residual_rise, _repeatability_cap(outlier))

    return index


def _repeatability_cap(outlier: ToothOutlier) -> float:
    """An upper bound on the index, below 1 for an outlier that shows in only one half of the segment."""
    return (
        math.inf
        if outlier.repeats >= THRESHOLDS.min_repeatability
        else max(0.0, outlier.repeats) / THRESHOLDS.min_repeatability
    )


def _assign_to_gear(turns: Turns, rule: Rule, floor: float) -> tuple[ToothDamage, ToothDamage]:
    """Where the counts have a common factor, one gear's tooth also shows in the other's turn, several times over.

    It belongs to the gear on which one place explains more of the signal. The other must then show damage in the
    part of its turn that is its alone.
    """

    def worst(outliers: list[ToothOutlier]) -> ToothDamage:
        return max(ToothDamage(rule(outlier), math.sqrt(outlier.peak)) for outlier in outliers)

    outliers = [tooth_outliers(turn, floor) for turn in (turns[0], _less_pinion_run_out(turns[1], turns[0].shape[1]))]
    damage = [worst(outlier) for outlier in outliers]
    counts = [turn.shape[1] for turn in turns]
    other = int(outliers[0][0].excess / counts[0] >= outliers[1][0].excess / counts[1])
    if (common := math.gcd(*counts)) > 1:
        damage[other] = min(
            damage[other], worst(tooth_outliers(turns[other] - shared_part(turns[other], common), floor))
        )
    return damage[0], damage[1]


def _less_pinion_run_out(wheel: Samples, pinion_teeth: int) -> Samples:
    """Remove the pinion's run-out, which at a whole gear ratio looks like scatter between the wheel's teeth."""
    ratio, rest = divmod(wheel.shape[1], pinion_teeth)
    if rest:
        return wheel
    spectrum = fft.rfft(wheel, axis=1)
    spectrum[:, ratio * np.arange(1, run_out_orders(pinion_teeth) + 1)] = 0
    return np.asarray(fft.irfft(spectrum, wheel.shape[1], axis=1))
