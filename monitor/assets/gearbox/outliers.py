"""Tests whether a few neighbouring teeth differ from all others in one averaged turn.

Run-out is fitted to the turn twice, with and without those teeth. The gain from leaving them out, over the
scatter of the other teeth, is an F ratio. So a gear is its own reference, and needs no baseline.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtri

from drivers.core.block import Samples
from monitor.assets.gearbox.averaging import run_out_orders
from monitor.assets.gearbox.thresholds import THRESHOLDS

Places = NDArray[np.int_]

_WIDTHS = (1, 2, 3, 4, 6, 9)
_WIDEST_OF_TWO = 2


@dataclass(frozen=True)
class ToothOutlier:
    """Energies are mean squares over a tooth.

    Attributes:
        excess: the energy by which the suspect teeth differ, summed over them.
        peak: that of the one that differs most; `rise` is its mean difference, with its sign.
        ratio: their energy over that of the other teeth.
        by_chance: the ratio that scatter like this turn's reaches once in 100,000 turns.
        repeats: the share of their difference that the two halves of the segment agree on.
        noise: the energy by which the halves disagree on the other teeth, scaled to the whole segment.
    """

    excess: float
    peak: float
    rise: float
    ratio: float
    by_chance: float
    repeats: float
    noise: float


def tooth_outliers(turns: Samples, floor: float) -> list[ToothOutlier]:
    """The strongest outlier, then that together with a second one. `turns` is (whole, half, half) × teeth × steps.

    Scatter counts as an energy of `floor` at least.
    """
    count = turns.shape[1]
    fit = _without_run_out(count)
    widths = [width for width in _WIDTHS if width <= max(min(4, (count + 1) // 4), count // 6)]
    first = _strongest_outlier(turns[0], fit, widths, floor)
    found = [_measure(turns, fit, first, count * len(widths), floor)]
    if len(first) <= _WIDEST_OF_TWO and count >= 15:
        second = _strongest_outlier(turns[0], _leave_out(fit, first), widths[:_WIDEST_OF_TWO], floor)
        found.append(_measure(turns, fit, np.union1d(first, second), (count * _WIDEST_OF_TWO) ** 2, floor))
    return found


def _without_run_out(count: int) -> Samples:
    """The matrix that takes the best-fitting run-out from a turn."""
    apart = 2 * math.pi / count * (np.arange(count)[:, None] - np.arange(count))
    orders = range(-run_out_orders(count), run_out_orders(count) + 1)
    return np.asarray(np.eye(count) - sum(np.cos(order * apart) for order in orders) / count)


def _inverse(blocks: Samples) -> Samples:
    """A tooth that is already left out makes a block singular, and must gain nothing."""
    return np.asarray(np.linalg.inv(blocks + 1e-9 * np.eye(blocks.shape[-1])))


def _leave_out(fit: Samples, teeth: Places) -> Samples:
    return fit - fit[:, teeth] @ _inverse(fit[np.ix_(teeth, teeth)]) @ fit[teeth]


def _strongest_outlier(turn: Samples, fit: Samples, widths: list[int], floor: float) -> Places:
    count, steps = turn.shape
    left = fit @ turn
    products = left @ left.T / steps
    total, freedom = np.trace(products), np.trace(fit)
    best, best_evidence = np.arange(1), -math.inf
    for width in widths:
        teeth = (np.arange(count)[:, None] + np.arange(width)) % count
        block = teeth[:, :, None], teeth[:, None, :]
        gains = np.einsum("nij,nij->n", _inverse(fit[block]), products[block])
        evidence = gains.max() / width / ((total - gains.max()) / (freedom - width) + floor)
        if evidence > best_evidence:
            best, best_evidence = teeth[gains.argmax()], evidence
    return best


def _measure(turns: Samples, fit: Samples, teeth: Places, tries: int, floor: float) -> ToothOutlier:
    steps, width = turns.shape[2], len(teeth)
    freedom = round(np.trace(fit)) - width
    left = fit[teeth] @ turns
    differences = _inverse(fit[np.ix_(teeth, teeth)]) @ left
    excess = float(np.vdot(left[0], differences[0])) / steps
    others, early, late = _leave_out(fit, teeth) @ turns
    scatter = float(np.vdot(others, others)) / steps / freedom
    each = _freedom_per_tooth(others, freedom)
    worst = differences[0][np.argmax(np.sum(differences[0] ** 2, axis=1))]
    return ToothOutlier(
        excess=excess,
        peak=float(np.mean(worst**2)),
        rise=float(worst.mean()),
        ratio=excess / width / (scatter + floor),
        by_chance=float(fdtri(each * width, each * freedom, 1 - THRESHOLDS.false_alarm_probability / tries)),
        repeats=float(np.vdot(left[1], differences[2])) / steps / (excess + floor),
        noise=float(np.sum((early - late) ** 2)) / 4 / steps / freedom,
    )


def _freedom_per_tooth(others: Samples, freedom: int) -> float:
    """In how many independent ways teeth differ: 1 if only in stiffness, many in broadband noise.

    It is Satterthwaite's (tr C)²/tr C² of their covariance C, less the bias that few teeth give it.
    """
    products = others @ others.T
    total, squares = float(np.trace(products)) ** 2, float(np.vdot(products, products))
    spread = freedom * squares - total
    if not spread > 0:
        return 1.0
    return float(np.clip(((freedom + 1) * total - 2 * squares) / spread, 1, others.shape[1]))
