"""Weighs the evidence against each part of a bearing in one stretch of signal."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.assets.bearing.bursts import Bursts, Signal
from monitor.assets.bearing.families import HARMONICS, Family, Lines
from monitor.assets.bearing.spectra import envelope_spectra
from monitor.assets.speed import Track
from monitor.mechanics.bearing import DefectOrders

PARTS = DefectOrders._fields
FEWEST_TURNS = 10

_WARNING_DEPTH = {"outer": 0.3, "inner": 0.3, "ball": 0.3, "cage": 0.9, "wheel": 1.2}
_FEWEST_RARE_STRIKES = 6
_HARDEST_CAGE_STRIKE = 20.0
_WORTH_A_CLOSER_LOOK = 0.5


@dataclass(frozen=True, eq=False)
class Suspect:
    """The strongest lines that fit one part.

    Attributes:
        strength: their depth over that which warns.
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

    suspects: dict[str, Suspect]
    spectrum: Signal
    turns: float
    band_hz: tuple[float, float]

    def strength(self, part: str) -> float:
        return self.suspects[part].strength if part in self.suspects else 0.0


def strike_orders(orders: DefectOrders) -> dict[str, float]:
    """A spall on a ball strikes both races in one spin."""
    return {**orders._asdict(), "ball": 2 * orders.ball}


def least_rate_hz(orders: DefectOrders, shaft_hz: float) -> float:
    """Below this the signal holds no resonance, or too few harmonics of the fastest defect."""
    return max(2000.0, 10 * max(strike_orders(orders).values()) * shaft_hz)


def diagnose(
    signal: Signal, rate_hz: float, track: Track, orders: DefectOrders, tolerance: float, wheel_order: float | None
) -> Diagnosis:
    """Where there are rare, large blows, the signal is searched with them held down and again with them cut out.

    The first keeps the defects that strike in bursts themselves; the second shows what the blows would hide.
    """
    strikes = strike_orders(orders)
    fastest = max(strikes.values())
    top_order = (HARMONICS * (1 + tolerance) + 0.1) * fastest
    bursts = Bursts(signal, rate_hz, orders.outer * track.mean_hz)
    frequent = {part: strikes[part] for part in ("outer", "inner", "ball")}
    rare = {"cage": orders.cage} if bursts.hardest < _HARDEST_CAGE_STRIKE else {}
    if wheel_order and bursts.found:
        rare["wheel"] = wheel_order
    turns = float(track.turns[-1] - track.turns[0])
    rare = {part: order for part, order in rare.items() if order * turns >= _FEWEST_RARE_STRIKES}

    whole = envelope_spectra(signal * bursts.limit() if bursts.found else signal, rate_hz, track, fastest, top_order)
    found = _suspects(Lines(whole), frequent | rare, orders, tolerance)
    if bursts.found and (heard := bursts.cut()).mean() > 0.2:
        whole = envelope_spectra(signal * heard, rate_hz, track, fastest, top_order, heard)
        found += _suspects(Lines(whole), frequent, orders, tolerance)
    strongest = {suspect.part: suspect for suspect in sorted(found, key=lambda suspect: suspect.strength)}
    return Diagnosis(strongest, np.sqrt(whole.power[0]), whole.turns, whole.bands_hz[0])


def _suspects(lines: Lines, strikes: dict[str, float], orders: DefectOrders, tolerance: float) -> list[Suspect]:
    suspects = []
    for part, order in strikes.items():
        families = [family for family in lines.search(order, tolerance) if _nearest(family, strikes) == part]
        best, best_depth = None, 0.0
        for family in sorted(families, key=_depth, reverse=True):
            if _depth(family) <= best_depth or (best and _depth(family) < _WORTH_A_CLOSER_LOOK * _WARNING_DEPTH[part]):
                break
            apart = lines.apart_from_combs(family)
            if best is None or _depth(apart) > best_depth:
                best, best_depth = apart, _depth(apart)
        if best is not None:
            spacing = {"inner": 1.0, "ball": orders.cage}.get(part)
            suspects.append(
                Suspect(
                    part,
                    best_depth / _WARNING_DEPTH[part],
                    best.order,
                    lines.spectra.bands_hz[best.band],
                    best.depths.tolist(),
                    None if spacing is None else lines.sidebands(best, spacing * best.order / order),
                    np.sqrt(lines.spectra.power[best.band]),
                    lines.spectra.turns,
                )
            )
    return suspects


def _nearest(family: Family, strikes: dict[str, float]) -> str:
    return min(strikes, key=lambda part: abs(math.log(family.order / strikes[part])))


def _depth(family: Family) -> float:
    """Strikes need both the first line and its overtones, so their depths are joined by a geometric mean."""
    return math.sqrt(family.depths[0] * family.overtones)
