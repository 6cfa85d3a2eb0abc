"""A run of snapshots of one bearing, which gives its remaining life."""

from typing import Any

from monitor.analysis.inputs import Inputs
from monitor.analysis.run import AnalysisRun, build
from monitor.assets.base import Asset
from monitor.assets.bearing.recorded import RecordedBearing
from monitor.model.jsonable import Json


class Snapshots:
    """Hands the bearing's saved state from each recording to the next."""

    def __init__(self, every_s: float) -> None:
        self._every_s = every_s
        self._saved: Json | None = None
        self._last_seen = -1

    def create(self, settings: Any, inputs: Inputs, index: int) -> Asset[Any, Any]:
        # The bearing also ran during any file that could not be read.
        asset = build(RecordedBearing, settings, inputs, snapshot_s=self._every_s * (index - self._last_seen))
        if self._saved:
            asset.restore(self._saved)
        return asset

    def after(self, outcome: AnalysisRun, index: int) -> Json:
        """The keys to add to the recording's result."""
        self._saved, self._last_seen = outcome.asset.save(), index
        remaining_life = outcome.asset.remaining_life([finding["code"] for finding in outcome.result["findings"]])
        life: Json = {"remaining_h": remaining_life.remaining_h, "remaining_km": remaining_life.remaining_km}
        life |= {"method": remaining_life.method}
        if remaining_life.remaining_h:
            return {**life, "life_basis": remaining_life.basis}
        return {**life, "reason": outcome.result["reason"] or remaining_life.reason}
