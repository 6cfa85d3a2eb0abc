"""The stored state of a gearbox."""

import math
from typing import NamedTuple

from monitor.model.stored import AssetState

# Stored format: baselines are kept by band of the mesh frequency, each 10% wide. A change needs a new version.
_BAND_WIDTH = math.log(1.1)


def speed_band(mesh_hz: float) -> int:
    return round(math.log(mesh_hz) / _BAND_WIDTH)


class LogStatistics(NamedTuple):
    """The mean and variance of an indicator's logarithm over `seconds` of running. Stored as a row in this order."""

    seconds: float = 0.0
    mean: float = 0.0
    variance: float = 0.0


class GearboxState(AssetState):
    """`baseline` is by speed band, then by indicator. `log_rises` is ln(indicator / baseline), smoothed."""

    baseline: dict[int, dict[str, LogStatistics]]
    log_rises: dict[str, float]
