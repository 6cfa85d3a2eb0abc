"""Looks for a damaged tooth in several bands, and puts it on the pinion or the wheel."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from drivers.core.block import Samples
from monitor.assets.gearbox.averaging import Averages, run_out_orders, shared_part
from monitor.assets.gearbox.odd_tooth import OddTooth, odd_teeth
from monitor.assets.gearbox.tracking import mesh_band, order_spectrum
from monitor.mechanics.gears import Teeth

_LEAST_RATIO = 4.0
_LEAST_SHARE = 0.15
_LARGE_SHARE = 0.25
_LARGE_RATIO = 16.0
_FLOOR_SHARE = 0.01
_LEAST_REPEATS = 0.5
_LEAST_RATTLE = 0.3
_FEWEST_RATTLE_TURNS = 12
_SECOND_GEAR = 2.0


@dataclass(frozen=True, order=True)
class Damage:
    """The worst tooth of one gear.

    Attributes:
        index: how far it stands out from the others in amplitude; 1 is the least that counts as damage.
        size_m_s2: the RMS by which it differs from them.
    """

    index: float = 0.0
    size_m_s2: float = 0.0


Turns = tuple[Samples, Samples]
Rule = Callable[[OddTooth], float]


def find_damage(averages: Averages, teeth: Teeth, mesh_m_s2: float) -> tuple[Damage, Damage]:
    """For the pinion and the wheel."""
    floor = (_FLOOR_SHARE * mesh_m_s2) ** 2
    found = [_blame(turns, rule, floor) for turns, rule in _views(averages, teeth, mesh_m_s2)]
    pinion, wheel = max(pinion for pinion, _ in found), max(wheel for _, wheel in found)
    return _beside(pinion, wheel), _beside(wheel, pinion)


def _beside(damage: Damage, mate: Damage) -> Damage:
    """A damaged gear leaves a trace in its mate's average, so the lesser of two needs more proof."""
    if mate.index < 1 or damage >= mate:
        return damage
    return Damage(damage.index / _SECOND_GEAR, damage.size_m_s2)


def _views(averages: Averages, teeth: Teeth, mesh_m_s2: float) -> Iterator[tuple[Turns, Rule]]:
    """A tooth shows in the averaged waveform; or, if its ringing starts a little differently each time, in the level
    of what averaging leaves behind."""
    shape = averages.remainder.shape
    spectrum = order_spectrum(averages.remainder)
    pinion, wheel = averages.turns
    for first, last in _bands(shape[1] // 2):
        turns = _in_band(pinion, first, last), _in_band(wheel, first, last)
        yield turns, _waveform_rule(mesh_m_s2, float(turns[0][0].mean(axis=0).std()))
        if last > first:
            band = mesh_band(spectrum, shape, first, last)
            levels = np.sqrt(np.mean(band.real**2 + band.imag**2, axis=1) / 2)
            turns = _usual_levels(levels, teeth.pinion), _usual_levels(levels, teeth.wheel)
            yield turns, _rattle_rule(float(np.median(levels)) + _FLOOR_SHARE * mesh_m_s2)


def _bands(top: int) -> list[tuple[int, int]]:
    """In mesh harmonics: the first, then two octaves at a time, and all."""
    octaves = {(2**power, min(top, 2 ** (power + 2) - 1)) for power in range(max(1, top.bit_length() - 1))}
    return sorted({(1, 1), (1, top), *octaves})


def _in_band(turns: Samples, first: int, last: int) -> Samples:
    """The band's edges slope, since sharp ones would spread one tooth's mark over the turn."""
    _, count, steps = turns.shape
    spectrum = fft.rfft(turns.reshape(3, -1))
    harmonic = np.arange(spectrum.shape[1]) / count
    inside = np.clip(np.minimum(2 * harmonic / first - 0.75, 1 + (last + 0.125 - harmonic) / 0.75), 0, 1)
    return np.asarray(fft.irfft(spectrum * np.sin(np.pi / 2 * inside) ** 2, count * steps)).reshape(turns.shape)


def _usual_levels(levels: Samples, count: int) -> Samples:
    """The level that each tooth reaches in three turns of four, which a bearing's passing blows do not raise."""
    turns = len(levels) // count
    if turns < _FEWEST_RATTLE_TURNS:
        return np.zeros((3, count, 1))
    table = levels[: turns * count].reshape(turns, count, 1)
    return np.array([np.sort(part, axis=0)[len(part) // 4] for part in (table, *np.array_split(table, 2))])


def _waveform_rule(mesh_m_s2: float, usual_m_s2: float) -> Rule:
    """`usual_m_s2` is the RMS of the mean tooth in this band."""

    def index(odd: OddTooth) -> float:
        limit = max(_LEAST_RATIO, odd.by_chance)
        # Teeth as made do not differ by this much, so less proof is needed that it is not their scatter.
        if odd.peak > max((_LARGE_SHARE * mesh_m_s2) ** 2, 50 * odd.noise):
            limit = min(limit, _LARGE_RATIO)
        share = math.sqrt(odd.peak) / (usual_m_s2 + 1e-300)
        return min(math.sqrt(odd.ratio / limit), share / _LEAST_SHARE, _if_repeated(odd))

    return index


def _rattle_rule(usual_m_s2: float) -> Rule:
    def index(odd: OddTooth) -> float:
        rise = max(0.0, odd.rise) / usual_m_s2
        limit = min(odd.by_chance, 100.0)
        return min(math.sqrt(odd.ratio / limit), rise / _LEAST_RATTLE, _if_repeated(odd))

    return index


def _if_repeated(odd: OddTooth) -> float:
    """The highest index allowed: what only one half of the stretch shows is no tooth."""
    return math.inf if odd.repeats >= _LEAST_REPEATS else max(0.0, odd.repeats) / _LEAST_REPEATS


def _blame(turns: Turns, rule: Rule, floor: float) -> tuple[Damage, Damage]:
    """Where the counts have a common factor, one gear's tooth also shows in the other's turn, several times over.

    It belongs to the gear on which one place explains more of the signal. The other must then show damage in the
    part of its turn that is its alone.
    """

    def worst(suspects: list[OddTooth]) -> Damage:
        return max(Damage(rule(odd), math.sqrt(odd.peak)) for odd in suspects)

    suspects = [odd_teeth(turn, floor) for turn in (turns[0], _less_pinion_run_out(turns[1], turns[0].shape[1]))]
    damage = [worst(odd) for odd in suspects]
    counts = [turn.shape[1] for turn in turns]
    other = int(suspects[0][0].excess / counts[0] >= suspects[1][0].excess / counts[1])
    if (common := math.gcd(*counts)) > 1:
        damage[other] = min(damage[other], worst(odd_teeth(turns[other] - shared_part(turns[other], common), floor)))
    return damage[0], damage[1]


def _less_pinion_run_out(wheel: Samples, pinion_teeth: int) -> Samples:
    """At a whole ratio it repeats with the wheel too, where it would pass for scatter between the teeth."""
    ratio, rest = divmod(wheel.shape[1], pinion_teeth)
    if rest:
        return wheel
    spectrum = fft.rfft(wheel, axis=1)
    spectrum[:, ratio * np.arange(1, run_out_orders(pinion_teeth) + 1)] = 0
    return np.asarray(fft.irfft(spectrum, wheel.shape[1], axis=1))
