"""Finds the harmonic series of an envelope spectrum, and tells which part of the bearing each one fits."""

import math
from dataclasses import dataclass, replace

import numpy as np

from monitor.assets.bearing.diagnosis.harmonics import HarmonicSearch, HarmonicSeries
from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.kernels.spectra import HARMONICS, Signal
from monitor.mechanics.bearing import DefectOrders

PARTS = DefectOrders._fields
MIN_DEPTH = 0.06
"""A weaker series is noise."""

_SERIES_PARTS = PARTS[:3]  # a cage strikes too seldom for a spectrum
_SPEED_ERROR = 0.04  # the standard deviation of a stated speed
_MAX_SERIES = 3


@dataclass(frozen=True, eq=False)
class DefectCandidate:
    """What one segment shows of one possible fault.

    Attributes:
        part: one of `PARTS`, `wheel` for a flat, or `impacts` for what fits no part.
        depth: the joint depth of the series; for a cage, a flat or irregular impacts, a value on the same scale.
        sidebands: the depth of the lines beside the series, at the rate at which the part passes the load zone.
        amplitude_m_s2: the RMS acceleration that the series stands for.
        spectrum: the depth at each order, in its band, with `turns` values to an order.
    """

    part: str
    depth: float
    order: float
    band_hz: tuple[float, float]
    depths: list[float]
    sidebands: float | None
    amplitude_m_s2: float
    spectrum: Signal
    turns: float


@dataclass(frozen=True)
class FaultOrders:
    """The expected BPFO, BPFI, BSF and FTF in shaft orders, with the search tolerance.

    Attributes:
        gears: the orders of gears on the same sensor. A series nearer to one of them than to a part is the gear's.
        is_exact: the shaft's rate was measured, so a series at a whole order is recognised.
        stated: on a wheel, the stated speed over the measured one. The orders are also searched at that speed.
    """

    orders: DefectOrders
    tolerance: float
    gears: tuple[float, ...] = ()
    is_exact: bool = False
    stated: float = 1.0


def impact_orders(orders: DefectOrders) -> dict[str, float]:
    """A spall on a ball strikes both races in one spin, so its order is twice the BSF."""
    return {**orders._asdict(), "ball": 2 * orders.ball}


def find_candidates(search: HarmonicSearch, fault_orders: FaultOrders) -> list[DefectCandidate]:
    """Take the strongest series, remove it with its sidebands, and search again. So each line has one owner."""
    candidates: list[DefectCandidate] = []
    parts: list[str] = list(_SERIES_PARTS)
    for _ in range(_MAX_SERIES):
        found = _best_of_each(search, fault_orders, parts)
        if not found or (candidates and found[0].depth < THRESHOLDS.second_defect_share * candidates[0].depth):
            break
        series = search.centred(found[0])
        part = _part_of(search, series, fault_orders)
        if part and _is_locked(
            series.order, impact_orders(fault_orders.orders)[part], search.spectra.turns, fault_orders
        ):
            search = search.without(_lines_of(search, series, None, fault_orders.orders))
            continue
        if part in parts:
            parts.remove(part)
            candidates.append(candidate(search, part, series, _sidebands(search, series, part, fault_orders.orders)))
        if len(found) == 1 and series.depth < THRESHOLDS.warning_depth:
            break
        if part and fault_orders.tolerance > THRESHOLDS.slip and series.depth >= THRESHOLDS.warning_depth:
            # The first part gives the speed at which the others must be.
            speed = series.order / impact_orders(fault_orders.orders)[part]
            orders = DefectOrders(*(order * speed for order in fault_orders.orders))
            lines = _lines_of(search, series, part, fault_orders.orders)
            search, fault_orders = (
                search.without(lines),
                replace(fault_orders, orders=orders, tolerance=THRESHOLDS.slip),
            )
            continue
        search = search.without(_lines_of(search, series, part, fault_orders.orders))
    if not any(each.depth >= THRESHOLDS.warning_depth for each in candidates) and not fault_orders.gears:
        candidates += _unexplained(search, fault_orders)
    return candidates


def candidate(
    search: HarmonicSearch, part: str, series: HarmonicSeries, sidebands: float | None = None
) -> DefectCandidate:
    spectra = search.spectra
    depths = [search.series(band, series.order, series.width).depths[0] for band in range(len(spectra.bands_hz))]
    # The octaves overlap by half. Impacts that carry a share s of a band's power give a depth of 2s.
    powers = np.multiply(depths, spectra.band_power) / 2
    amplitude_m_s2 = math.sqrt(powers[1:].sum() / 2 if len(powers) > 1 else powers[0])
    spectrum = np.sqrt(spectra.power[series.band])
    band_hz = spectra.bands_hz[series.band]
    return DefectCandidate(
        part, series.depth, series.order, band_hz, series.depths, sidebands, amplitude_m_s2, spectrum, spectra.turns
    )


def _best_of_each(search: HarmonicSearch, fault_orders: FaultOrders, parts: list[str]) -> list[HarmonicSeries]:
    """The deepest series near each part's order, deepest first."""
    speeds = [1.0] if abs(fault_orders.stated - 1) < fault_orders.tolerance / 2 else [1.0, fault_orders.stated]
    found = []
    for part in parts:
        order = impact_orders(fault_orders.orders)[part]
        near = [series for speed in speeds for series in search.search(order * speed, fault_orders.tolerance)]
        if best := _deepest(search, sorted(near, key=lambda series: -series.depth), MIN_DEPTH):
            found.append(best)
    return sorted(found, key=lambda series: -series.depth)


def _deepest(search: HarmonicSearch, ranked: list[HarmonicSeries], min_depth: float) -> HarmonicSeries | None:
    """The comb test is slow and can only lower a depth, so it is skipped where it cannot change the result."""
    best = None
    for series in ranked:
        if series.depth <= (best.depth if best else min_depth):
            break
        apart = search.apart_from_combs(series)
        best = apart if apart.depth > (best.depth if best else min_depth) else best
    return best


def _is_locked(order: float, expected: float, turns: float, fault_orders: FaultOrders) -> bool:
    """A series at exactly a whole order is locked to the shaft, like teeth or blades. Rolling elements always slip."""
    whole, error = round(order), 0.25 / turns + (0.0006 * order if fault_orders.is_exact else 0.0)
    can_tell = fault_orders.is_exact or abs(whole - expected) < THRESHOLDS.slip * expected
    return can_tell and abs(order - whole) < error < abs(expected - whole)


def _part_of(search: HarmonicSearch, series: HarmonicSeries, fault_orders: FaultOrders) -> str | None:
    """The part that fits best, or None for a gear. If the speed is uncertain, the sidebands decide."""
    orders = impact_orders(fault_orders.orders)
    for speed in (1.0, fault_orders.stated):
        errors = {part: abs(math.log(series.order / speed / orders[part])) for part in _SERIES_PARTS}
        if any(abs(math.log(series.order / gear)) < min(errors.values()) for gear in fault_orders.gears):
            return None
        if fitting := [part for part, error in errors.items() if error <= 1.2 * fault_orders.tolerance]:
            break
    if len(fitting) < 2 or fault_orders.tolerance <= THRESHOLDS.slip:
        return min(fitting, key=errors.__getitem__, default=None)
    # An outer race stands in the load zone, and has no sidebands. The other two have theirs at different spacings.
    shares = {part: (_sidebands(search, series, part, fault_orders.orders) or 0.0) / series.depth for part in fitting}
    shares = {part: 0.35 if part == "outer" else min(share, 0.8) for part, share in shares.items()}
    if shares.get("inner", 1.0) < 0.15:
        shares["inner"] = -0.3  # it always passes the load zone, whereas a ball may stay out of it
    return max(fitting, key=lambda part: 12 * shares[part] - (errors[part] / _SPEED_ERROR) ** 2 / 2)


def _sidebands(search: HarmonicSearch, series: HarmonicSeries, part: str, orders: DefectOrders) -> float | None:
    spacing = {"inner": 1.0, "ball": orders.cage}.get(part)
    return None if spacing is None else search.sidebands(series, spacing * series.order / impact_orders(orders)[part])


def _lines_of(
    search: HarmonicSearch, series: HarmonicSeries, part: str | None, orders: DefectOrders
) -> list[tuple[float, float]]:
    """The order and width of each harmonic and sideband. A ball also has lines at odd multiples of the BSF."""
    speed = series.order / impact_orders(orders)[part] if part else 1.0
    spacing, sides = (orders.cage, 4) if part == "ball" else (1.0, 4 if part == "inner" else 2)
    numbers = np.arange(0.5, 2 * HARMONICS, 0.5) if part == "ball" else np.arange(1.0, 2 * HARMONICS)
    return [
        (number * series.order + side * spacing * speed, max(number * series.width, 3 / search.spectra.turns))
        for number in numbers.tolist()
        for side in range(-sides, sides + 1)
    ]


def _unexplained(search: HarmonicSearch, fault_orders: FaultOrders) -> list[DefectCandidate]:
    """A strong series at any other order, as from a wrong speed or a wrong type of bearing."""
    spectra = search.spectra
    first, last = int(1.6 * spectra.turns), spectra.power.shape[1] // 3
    highest = spectra.power[:, first:last].max(axis=0)
    if highest.max() < (THRESHOLDS.unexplained_depth / 2) ** 2:
        return []
    order = (first + int(np.argmax(highest >= highest.max() / 2))) / spectra.turns
    ranked = search.search(order, 0.01 + 1 / (order * spectra.turns))
    best = _deepest(search, ranked, THRESHOLDS.unexplained_depth / 2)
    if best is None or _is_locked((best := search.centred(best)).order, 0.0, spectra.turns, fault_orders):
        return []
    found = candidate(search, "impacts", best)
    return [replace(found, depth=found.depth * THRESHOLDS.warning_depth / THRESHOLDS.unexplained_depth)]
