"""Time synchronous averaging for the pinion and the wheel. A cell is the signal during one tooth's mesh period."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from drivers.core.block import Samples
from monitor.mechanics.gears import Teeth

MIN_HUNTING_PERIODS = 3

_TAPERED_SHARE = 0.2
_IMPACT_ENERGY_RATIO = 3.0


@dataclass(frozen=True, eq=False)
class Averages:
    """Each gear's turn is its teeth × steps of angle.

    Attributes:
        turns: for the pinion and the wheel, the average over the whole segment, its first half and its second.
        remainder: cells × steps of what repeats with neither gear.
    """

    turns: tuple[Samples, Samples]
    remainder: Samples


def average(cells: Samples, teeth: Teeth) -> Averages:
    """Both gears are fitted at once, so that in a short record neither leaks into the other.

    The ends are tapered, or a drifting load would leave a step in the turn. Cells hit by a impact weigh little.
    """
    places = (np.arange(len(cells)) + 0.5) / len(cells)
    taper = np.sin(np.pi / 2 * np.minimum(1, np.minimum(places, 1 - places) / _TAPERED_SHARE)) ** 2
    weights = taper
    for _ in range(3):
        pinion, wheel = _fit(cells, weights, teeth)
        remainder = cells - np.resize(pinion, cells.shape)
        remainder -= np.resize(wheel, cells.shape)
        energy = np.einsum("ij,ij->i", remainder, remainder)
        excess = np.maximum(1, energy / (_IMPACT_ENERGY_RATIO * np.median(energy) + 1e-300))
        weights = taper / excess**2

    def with_halves(turn: Samples) -> Samples:
        count = len(turn)
        halves = [weights * (places < 0.5), weights * (places >= 0.5)]
        shifts = [_sums(remainder, half, count) / _totals(half, count)[:, None] for half in halves]
        return np.array([turn, turn + shifts[0], turn + shifts[1]])

    common = math.gcd(*teeth)
    turns = (
        pinion + np.resize(shared_part(wheel, common), pinion.shape),
        wheel + np.resize(shared_part(pinion, common), wheel.shape),
    )
    return Averages((with_halves(turns[0]), with_halves(turns[1])), remainder)


def shared_part(turn: Samples, common: int) -> Samples:
    """What repeats every `common` teeth. If both counts have that factor, it could be either gear's."""
    *lead, count, steps = turn.shape
    part = turn.reshape(*lead, count // common, common, steps).mean(axis=-3)
    return np.tile(part, (count // common, 1))


def _fit(cells: Samples, weights: Samples, teeth: Teeth) -> tuple[Samples, Samples]:
    """Weighted least squares for cell k = pinion[k mod z1] + wheel[k mod z2]."""
    z1, z2 = teeth
    passed = np.arange(len(cells))
    met = np.bincount(passed % z1 * z2 + passed % z2, weights, z1 * z2).reshape(z1, z2)
    pinion_sums, wheel_sums = _sums(cells, weights, z1), _sums(cells, weights, z2)
    wheel_weights = met.sum(axis=0)
    through_wheel = met / wheel_weights
    # Ridge regularisation fixes the shared part, which least squares leaves undetermined.
    normal = np.diag(met.sum(axis=1) * (1 + 1e-6)) - through_wheel @ met.T
    pinion = np.linalg.solve(normal, pinion_sums - through_wheel @ wheel_sums)
    return pinion, (wheel_sums - met.T @ pinion) / wheel_weights[:, None]


def _sums(cells: Samples, weights: Samples, count: int) -> Samples:
    whole = len(cells) // count * count
    sums: Samples = np.einsum(
        "tc,tcs->cs", weights[:whole].reshape(-1, count), cells[:whole].reshape(-1, count, cells.shape[1])
    )
    sums[: len(cells) - whole] += weights[whole:, None] * cells[whole:]
    return sums


def _totals(weights: Samples, count: int) -> Samples:
    return np.bincount(np.arange(len(weights)) % count, weights).astype(float)


def shaft_orders(turn: Samples) -> Samples:
    """The RMS of each whole order of the shaft in an averaged turn."""
    return np.asarray(np.abs(fft.rfft(turn.ravel(), norm="forward")) * math.sqrt(2))


def sideband_rms(turn: Samples, harmonics: int) -> float:
    """The first three pairs of sidebands about the first mesh harmonics, together."""
    count, orders = len(turn), shaft_orders(turn)
    pairs = np.arange(1, min(3, (count - 1) // 2) + 1)
    lines = (count * np.arange(1, harmonics + 1)[:, None] + np.concatenate([-pairs, pairs])).ravel()
    return float(np.linalg.norm(orders[lines[lines < len(orders)]]))


def difference_signal(turn: Samples) -> Samples:
    """An averaged turn without a healthy gear's lines: low shaft orders, mesh harmonics and run-out sidebands."""
    count = len(turn)
    spectrum = fft.rfft(turn.ravel())
    orders = np.arange(len(spectrum))
    spectrum[(np.minimum(orders % count, -orders % count) <= run_out_orders(count)) | (orders < count / 2)] = 0
    return np.asarray(fft.irfft(spectrum, turn.size))


def run_out_orders(count: int) -> int:
    """The highest shaft order that counts as run-out or ovality. It is lower for a gear with few teeth."""
    return 3 if count >= 40 else min(2, (count - 4) // 4)


def fm4(turn: Samples) -> float | None:
    """The kurtosis of the difference signal, about 3 for a healthy gear (Stewart, 1977)."""
    squares = difference_signal(turn) ** 2
    return float(np.mean(squares**2) / squares.mean() ** 2) if squares.mean() ** 2 > 0 else None


def hunting_ratio(remainder: Samples, teeth: Teeth) -> float | None:
    """The highest level that one pair of teeth reaches each time it meets, over that of teeth that are no pair.

    None if each pair met too seldom, or if a wheel tooth only ever meets one pinion tooth.
    """
    period = teeth.hunting_period
    meetings = len(remainder) // period
    if meetings < MIN_HUNTING_PERIODS or period == teeth.wheel:
        return None
    levels = np.linalg.norm(remainder, axis=1)

    def peak(apart: int) -> float:
        return float(levels[: meetings * apart].reshape(meetings, apart).min(axis=0).max())

    # One turn short of the period, a tooth of that gear comes round again, but with another mate.
    return peak(period) / (max(peak(period - count) for count in teeth) + 1e-300)
