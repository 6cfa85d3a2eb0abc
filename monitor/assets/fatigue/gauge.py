"""Converts a strain gauge's samples to stresses, and describes its faults."""

import numpy as np

from drivers.core.block import Block, Samples
from monitor.assets.base import Channel
from monitor.assets.fatigue.settings import GaugeSettings
from monitor.assets.fatigue.state import LeftOut
from monitor.kernels.stresses import to_stress


class StrainGauge:
    """Scales readings to stress at the detail. It never filters, so a plausible spike is counted like a real load."""

    def __init__(self, channel: Channel, settings: GaugeSettings) -> None:
        self.channel, self._settings = channel, settings
        self.mpa_per_unit = settings.mpa_per_si(channel.unit.dimension) * channel.unit.to_si
        self.zero = 0.0
        self._buffer = np.empty(0)

    def stress(self, block: Block) -> tuple[Samples, LeftOut]:
        """The stresses in MPa, with NaN for each sample that is left out. The next call overwrites the array."""
        if block.frames > len(self._buffer):
            self._buffer = np.empty(block.frames)
        samples, column, stress, clipped = block.samples, self.channel.column, self._buffer[: block.frames], 0
        if block.clipped is not None:
            # A broken wire drives the amplifier to the end of its range, which would count as a huge cycle.
            readings = samples[:, column]
            at_end = block.clipped[:, column] & np.isfinite(readings)
            samples, column, clipped = np.where(at_end, np.nan, readings)[:, None], 0, int(np.count_nonzero(at_end))
        samples = np.require(samples, np.float64, ["C", "W"])
        max_mpa = self._settings.plausible_mpa * self._settings.concentration
        lost, implausible = to_stress(samples, column, self.zero, self.mpa_per_unit, max_mpa, stress)
        return stress, LeftOut(lost=block.lost + lost - clipped, clipped=clipped, implausible=implausible)

    def fault(self, left_out: LeftOut, stuck: bool) -> str | None:
        """A message about the most serious fault, if there is one."""
        name = self.channel.name
        if left_out.implausible:
            return (
                f"{name} has {_samples(left_out.implausible)} beyond ±{self._settings.plausible_mpa:g} MPa, which is "
                f"implausible for the unit {self.channel.unit.name}; check the unit, the scale and the gauge"
            )
        if left_out.clipped:
            return f"{name} is clipped: {_samples(left_out.clipped)} at the end of its range"
        if stuck:
            return f"{name} is stuck at one value"
        return f"{name} lost {_samples(left_out.lost)}" if left_out.lost else None


def _samples(count: int) -> str:
    return f"{count} sample{'' if count == 1 else 's'}"
