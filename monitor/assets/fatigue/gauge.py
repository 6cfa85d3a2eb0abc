"""Turns a gauge's samples into stresses, and tells what cannot be believed."""

from dataclasses import dataclass

import numpy as np

from drivers.block import Block, Samples
from monitor.assets.base import Channel
from monitor.assets.fatigue.settings import GaugeSettings


@dataclass
class LeftOut:
    """Samples that were not counted, by cause."""

    lost: int = 0
    clipped: int = 0
    implausible: int = 0

    @property
    def total(self) -> int:
        return self.lost + self.clipped + self.implausible

    def add(self, other: "LeftOut") -> None:
        self.lost += other.lost
        self.clipped += other.clipped
        self.implausible += other.implausible


class Gauge:
    """A believable sample is never altered: a lone spike within bounds is counted, and shows as an overload."""

    def __init__(self, channel: Channel, settings: GaugeSettings) -> None:
        self.channel = channel
        self.mpa_per_unit = settings.mpa_per_si(channel.unit.dimension) * channel.unit.to_si
        self.zero = 0.0
        self._plausible_mpa = settings.plausible_mpa
        self._bound_mpa = settings.plausible_mpa * settings.concentration

    def stress(self, block: Block) -> tuple[Samples, LeftOut]:
        """In MPa at the detail, with NaN for what is left out."""
        readings = block.samples[:, self.channel.column]
        with np.errstate(over="ignore"):
            stress = (readings - self.zero if self.zero else readings) * self.mpa_per_unit
        left_out = LeftOut(lost=block.lost)
        if block.clipped is not None:
            # A broken wire sends the amplifier to the end of its range, which would count as a huge cycle.
            clipped = block.clipped[:, self.channel.column] & np.isfinite(readings)
            left_out.clipped = int(np.count_nonzero(clipped))
            stress[clipped] = np.nan
        if not (-self._bound_mpa <= stress.min() and stress.max() <= self._bound_mpa):
            beyond = np.abs(stress) > self._bound_mpa
            left_out.lost += int(np.count_nonzero(~np.isfinite(readings)))
            left_out.implausible = int(np.count_nonzero(beyond & np.isfinite(readings)))
            stress[beyond] = np.nan
        return stress, left_out

    def fault(self, left_out: LeftOut, stuck: bool) -> str | None:
        name = self.channel.name
        if left_out.implausible:
            return (
                f"{name} has {_samples(left_out.implausible)} beyond ±{self._plausible_mpa:g} MPa, "
                f"implausible for the unit {self.channel.unit.name}; check the unit, the scale and the gauge"
            )
        if left_out.clipped:
            return f"{name} is clipped: {_samples(left_out.clipped)} at the end of its range"
        if stuck:
            return f"{name} is stuck at one value"
        return f"{name} lost {_samples(left_out.lost)}" if left_out.lost else None


def _samples(count: int) -> str:
    return f"{count} sample{'' if count == 1 else 's'}"
