"""Turns a gauge's samples into stresses, and tells what cannot be believed."""

import numpy as np

from drivers.core.block import Block, Samples
from monitor.assets.base import Channel
from monitor.assets.fatigue.settings import GaugeSettings
from monitor.assets.fatigue.state import LeftOutState
from monitor.kernels.stresses import to_stress


class LeftOut(LeftOutState):
    """Samples that were not counted, by cause."""

    @property
    def total(self) -> int:
        return self.lost + self.clipped + self.implausible

    def add(self, other: "LeftOut") -> None:
        self.lost += other.lost
        self.clipped += other.clipped
        self.implausible += other.implausible


class StrainGauge:
    """A believable sample is never altered: a lone spike within bounds is counted, and shows as an overload."""

    def __init__(self, channel: Channel, settings: GaugeSettings) -> None:
        self.channel = channel
        self.mpa_per_unit = settings.mpa_per_si(channel.unit.dimension) * channel.unit.to_si
        self.zero = 0.0
        self._plausible_mpa = settings.plausible_mpa
        self._bound_mpa = settings.plausible_mpa * settings.concentration
        self._buffer = np.empty(0)

    def stress(self, block: Block) -> tuple[Samples, LeftOut]:
        """In MPa at the detail, with NaN for what is left out. The next call writes over it."""
        if block.frames > len(self._buffer):
            self._buffer = np.empty(block.frames)
        samples, column, stress = block.samples, self.channel.column, self._buffer[: block.frames]
        clipped = 0
        if block.clipped is not None:
            # A broken wire sends the amplifier to the end of its range, which would count as a huge cycle.
            readings = samples[:, column]
            railed = block.clipped[:, column] & np.isfinite(readings)
            samples, column, clipped = np.where(railed, np.nan, readings)[:, None], 0, int(np.count_nonzero(railed))
        samples = np.require(samples, np.float64, ["C", "W"])
        lost, implausible = to_stress(samples, column, self.zero, self.mpa_per_unit, self._bound_mpa, stress)
        return stress, LeftOut(lost=block.lost + lost - clipped, clipped=clipped, implausible=implausible)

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
