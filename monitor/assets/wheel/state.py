"""The stored state of a wheel."""

from pydantic import Field

from monitor.model.jsonable import Json
from monitor.model.stored import AssetState, StoredModel


class Evidence(StoredModel):
    """How far a fault has been seen, less how far it was missing.

    `speed_kmh` is the lowest speed at which it was seen, and `details` is the latest evidence.
    """

    metres: float = 0.0
    is_confirmed: bool = False
    speed_kmh: float | None = None
    details: Json = {}

    def seen(self, metres: float, needed_m: float, speed_kmh: float, details: Json) -> None:
        self.metres = min(self.metres + metres, 2 * needed_m)
        self.is_confirmed |= self.metres >= needed_m
        self.speed_kmh, self.details = min(round(speed_kmh), self.speed_kmh or speed_kmh), details

    def missing(self, metres: float, speed_kmh: float) -> None:
        """A slow run cannot show that a confirmed fault has gone."""
        if self.is_confirmed and speed_kmh < 0.9 * (self.speed_kmh or 0.0):
            return
        self.metres = max(0.0, self.metres - (metres if self.is_confirmed else 2 * metres))
        if not self.metres:
            self.is_confirmed, self.speed_kmh, self.details = False, None, {}


class ImpactClass(StoredModel):
    """A flat's impact at one class of speed and load: in its first segments, and lately. `mm` is per m/s²."""

    segments: int = 0
    first_m_s2: float = 0.0
    latest_m_s2: float = 0.0
    mm: float | None = None


class DiameterFit(StoredModel):
    """Weighted sums over segments: of 1, x, x², y and xy. x is acceleration over speed, and y the diameter in mm."""

    sums: list[float] = Field(default=[0.0] * 5, min_length=5, max_length=5)


class WheelState(AssetState):
    """`diameters` has rows of kilometres run and the diameter in mm."""

    distance_m: float = 0.0
    fit: DiameterFit = DiameterFit()
    diameters: list[tuple[float, float]] = []
    flat: Evidence = Evidence()
    impacts: dict[str, ImpactClass] = {}
    impact_class: str | None = None
    polygon: Evidence = Evidence()
