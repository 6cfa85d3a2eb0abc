"""Turns one segment of running into the figures of both gears."""

from dataclasses import dataclass

import numpy as np

from drivers.core.block import Samples
from monitor.assets.gearbox.averaging import average, fm4, hunting_ratio, shaft_orders, sideband_rms
from monitor.assets.gearbox.damage import ToothDamage, find_damage
from monitor.assets.gearbox.thresholds import THRESHOLDS
from monitor.assets.gearbox.tracking import ToothCells
from monitor.mechanics.gears import Teeth

_LISTED_HARMONICS = 4


@dataclass(frozen=True, eq=False)
class GearMeasurement:
    """Levels are RMS. What each gear has is given for the pinion, then the wheel; `turns` are teeth × steps."""

    duration_s: float
    mesh_hz: float
    harmonics_m_s2: list[float]
    mesh_m_s2: float
    sidebands_m_s2: list[float]
    fm4: list[float | None]
    hunting_ratio: float | None
    damage: tuple[ToothDamage, ToothDamage]
    turns: list[Samples]

    def trended(self) -> dict[str, float]:
        """The wear indicators, each with a lower bound below which its changes are noise."""
        figures = {"mesh": self.mesh_m_s2}
        for gear, sidebands, kurtosis in zip(Teeth._fields, self.sidebands_m_s2, self.fm4, strict=True):
            figures[f"{gear}_sidebands"] = max(sidebands, THRESHOLDS.min_sideband_share * self.mesh_m_s2)
            figures[f"{gear}_fm4"] = max(kurtosis or 0.0, 3.0)
        if self.hunting_ratio is not None:
            figures["hunting"] = max(self.hunting_ratio, 1.0)
        return figures


def measure(cells: ToothCells, teeth: Teeth) -> GearMeasurement:
    averages = average(cells.samples, teeth)
    turns = [with_halves[0] for with_halves in averages.turns]
    harmonics = shaft_orders(turns[0])[teeth.pinion :: teeth.pinion][: cells.harmonics]
    mesh_m_s2 = float(np.linalg.norm(harmonics))
    return GearMeasurement(
        duration_s=len(cells.samples) / cells.mesh_hz,
        mesh_hz=cells.mesh_hz,
        harmonics_m_s2=harmonics[:_LISTED_HARMONICS].tolist(),
        mesh_m_s2=mesh_m_s2,
        sidebands_m_s2=[sideband_rms(turn, min(cells.harmonics, _LISTED_HARMONICS)) for turn in turns],
        fm4=[fm4(turn) for turn in turns],
        hunting_ratio=hunting_ratio(averages.remainder, teeth),
        damage=find_damage(averages, teeth, mesh_m_s2),
        turns=turns,
    )
