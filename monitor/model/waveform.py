"""A stored waveform. Only the standard library is used, so that a command can export one quickly."""

import array
import sys
from collections.abc import Sequence
from typing import NamedTuple

from monitor.model.jsonable import Json


class Waveform(NamedTuple):
    """A row of the table `waveforms`.

    Attributes:
        record: `rate_hz`, `start_s` and `channels`; since format 3 also `time`, `asset`, `kind`, `flags` for
            `railvib analyze`, and what the asset adds: see `Asset.waveform_details`. A channel with `peer` is that
            other asset's, for comparison, and comes after the asset's own.
        samples: little-endian float32, frame by frame.
    """

    record: Json
    samples: bytes

    @property
    def channels(self) -> list[Json]:
        return [channel for channel in self.record["channels"] if "peer" not in channel]

    def columns(self) -> list[Sequence[float]]:
        """Of the asset's own channels."""
        values = array.array("f", self.samples)
        if sys.byteorder == "big":
            values.byteswap()
        return [values[column :: len(self.record["channels"])] for column in range(len(self.channels))]
