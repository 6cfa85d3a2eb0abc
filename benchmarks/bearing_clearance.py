"""Scores the clearance in service against a simulated bearing whose clearance is hidden.

The monitor is told only what a fitter would know. The true contact stiffness and mass, the housing, the load's
reading, the sensor's gain and the clearance at the reference are all drawn around that.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drivers.core.block import Block
from drivers.core.units import parse_unit
from monitor.assets.base import Channel, Context
from monitor.assets.bearing.clearance.estimator import Clearance
from monitor.assets.bearing.clearance.settings import ClearanceSettings, ReferenceArguments
from monitor.cli._output import print_table
from monitor.mechanics.bearing import Geometry
from monitor.model.findings import Finding
from monitor.model.life import RemainingLife
from simulators.physics.clearance import SimulatedHousing, WornBearing

RATE_HZ = 12800
CONTEXT = Context({"load": Channel("load", "rig", 1, parse_unit("kN"))})
_TRIALS = 50


class Rig(NamedTuple):
    """What the monitor is told of a bearing, and the simulator's own idea of it."""

    geometry: Geometry
    settings: ClearanceSettings
    bearing: WornBearing


BALLS = Rig(
    Geometry(8, 12.7e-3, 57.5e-3),
    ClearanceSettings(new_um=20, bore_mm=35, mass_kg=6.5, load_channel="load"),
    WornBearing(),
)
ROLLERS = Rig(
    Geometry(14, 32e-3, 190e-3),
    ClearanceSettings(new_um=100, bore_mm=130, mass_kg=300, roller_mm=52, load_channel="load"),
    WornBearing(
        elements=14,
        outer_order=5.821,
        stiffness=2.7e9,
        exponent=10 / 9,
        mass_kg=300,
        load_n=25e3,
        clearance_um=100,
        rpm=500,
        gain_per_kg=4e-4,
    ),
)


class Trial(NamedTuple):
    """`worn`: a fault was found, or a time to the wear limit given."""

    true_um: float
    p05_um: float
    p50_um: float
    p95_um: float
    worn: bool

    @property
    def held(self) -> bool:
        return self.p05_um <= self.true_um <= self.p95_um


def watch(clearance: Clearance, bearing: WornBearing, seconds: int, seed: int = 0) -> Finding:
    """Run the bearing, and give the last finding."""
    housing = SimulatedHousing(RATE_HZ, seed, bearing)
    for second in range(seconds):
        block = Block(housing.take(RATE_HZ), RATE_HZ, source="rig", start_s=second)
        clearance.feed(block)
        _, findings = clearance.observe(block.samples[:, 0], RATE_HZ, bearing.rpm / 60, 1.0, block.end_s)
    return findings[0]


def trial(rig: Rig, seed: int, wears: bool) -> Trial:
    """After the reference the speed changes, and either the clearance and the load do, or the load grows alone."""
    random = np.random.default_rng(seed)
    usual, settings = rig.bearing, rig.settings

    def around(value: float, share: float) -> float:
        return value * random.uniform(1 - share, 1 + share)

    new = replace(
        usual,
        stiffness=around(usual.stiffness, 0.1),
        mass_kg=around(usual.mass_kg, 0.2),
        gain_per_kg=around(usual.gain_per_kg, 0.3) * random.choice([-1, 1]),
        resonance_hz=around(usual.resonance_hz, 0.2),
        clearance_um=settings.new_um + random.uniform(-5, 5),
    )
    later = replace(
        new,
        clearance_um=new.clearance_um + wears * random.uniform(0, 3 * (settings.limit_um - settings.new_um)),
        load_n=usual.load_n * (random.uniform(0.7, 1.5) if wears else random.uniform(1.1, 2.0)),
        load_reading=around(1, 0.05),
        gain_per_kg=around(new.gain_per_kg, 0.02),
        rpm=around(usual.rpm, 0.3),
    )
    clearance = Clearance(settings, rig.geometry, CONTEXT)
    watch(clearance, new, 6, 2 * seed)
    clearance.take_reference(ReferenceArguments())
    finding = watch(clearance, later, 20, 2 * seed + 1)
    remaining_life = clearance.remaining_life(RemainingLife())
    bounds = remaining_life.details["clearance_um"] or dict.fromkeys(("p05", "p50", "p95"), np.nan)
    worn = finding.state.is_fault or remaining_life.remaining_h is not None
    return Trial(later.clearance_um, bounds["p05"], bounds["p50"], bounds["p95"], worn)


def main() -> None:
    rows = []
    for name, rig in (("6307, balls", BALLS), ("axle box, rollers", ROLLERS)):
        worn = [trial(rig, seed, wears=True) for seed in range(_TRIALS)]
        laden = [trial(rig, seed, wears=False) for seed in range(_TRIALS, 2 * _TRIALS)]
        width_um = np.nanmedian([one.p95_um - one.p05_um for one in worn])
        error_um = np.nanmedian([abs(one.p50_um - one.true_um) for one in worn])
        rows.append(
            (name, sum(one.held for one in worn), round(width_um), round(error_um), sum(one.worn for one in laden))
        )
    columns = ("bearing", "truth inside", "p95 − p05, µm", "p50 off by, µm", "load taken for wear")
    print_table(columns, rows, f"Clearance in simulation, {_TRIALS} trials of wear and {_TRIALS} of load alone")


if __name__ == "__main__":
    main()
