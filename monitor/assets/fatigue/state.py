"""The stored state of a fatigue asset.

The classes of the cycle matrix (`kernels.cycle_sums`) and the speed classes (`mechanics.service_life`) are part of
this format too.
"""

from typing import ClassVar

from pydantic import Field

from monitor.model.jsonable import Json
from monitor.model.stored import AssetState, StoredModel


class LeftOut(StoredModel):
    """The numbers of samples that were not counted, by cause."""

    lost: int = 0
    clipped: int = 0
    implausible: int = 0
    spikes: int = 0

    @property
    def total(self) -> int:
        return self.lost + self.clipped + self.implausible + self.spikes

    def add(self, other: "LeftOut") -> None:
        self.lost += other.lost
        self.clipped += other.clipped
        self.implausible += other.implausible
        self.spikes += other.spikes


class BondState(StoredModel):
    """Over `seconds` of running: the `usual` and the `recent` ln(stress range / speed), and the recent range."""

    seconds: float = 0.0
    usual: float = 0.0
    recent: float = 0.0
    range_mpa: float = 0.0
    is_debonded: bool = False


class Overloads(StoredModel):
    """The open overloads at the last check, and the half cycles and highest amplitude of those closed since."""

    open_mpa: list[float] = []
    closed_halves: int = 0
    closed_mpa: float = 0.0


class UsageState(StoredModel):
    """Damage against running time and speed.

    Attributes:
        intervals: running seconds and Miner's sum of successive intervals; the last is incomplete. At 32, neighbours
            are merged and `interval_s` doubles, so that an interval comes to span a curve, a trip and a season.
        speeds: measured seconds and Miner's sum by speed class.
        miner_sum: the total that has been assigned to the intervals and speed classes.
        measured_s: the time for which the gauge worked, running or stopped.
        distance_m, distance_s: the distance run at a known speed, and the time that it took.
    """

    interval_s: float = Field(default=1.0, alias="stretch_s")
    intervals: list[list[float]] = Field(default=[[0.0, 0.0]], alias="stretches")
    speeds: dict[str, list[float]] = {}
    miner_sum: float = Field(default=0.0, alias="booked")
    measured_s: float = 0.0
    running_s: float = 0.0
    distance_m: float = 0.0
    distance_s: float = 0.0


class MatrixState(StoredModel):
    """The rainflow matrix.

    Attributes:
        matrix_amplitudes_mpa: the mean amplitude of the cycles in each amplitude class; 0 for an empty class.
        matrix_halves: by mean stress in MPa, the half cycles in each amplitude class.
    """

    matrix_amplitudes_mpa: list[int | float]
    matrix_halves: dict[int, list[int]]


class CounterState(MatrixState):
    """The state of a `CycleCounter`. `closed_damage` is Miner's sum of the closed cycles."""

    residue_mpa: list[float]
    closed_damage: float
    earlier_damage: float
    nonlinear_damage: float
    largest_cycles: list[tuple[float, float]]
    overloads: Overloads


class FatigueState(AssetState, CounterState):
    """The whole stored document. `zero` is the gauge's zero, in the channel's unit.

    Each row of `matrix_halves` is stored under its own key, `matrix_at_MEAN`, and `matrix_means_mpa` lists them. The
    mean stress changes only with the load, so a checkpoint writes few rows.
    """

    VERSION: ClassVar[int] = 2

    zero: float
    bond: BondState = BondState()
    left_out: LeftOut
    usage: UsageState

    def to_document(self) -> Json:
        document = super().to_document()
        rows = {f"matrix_at_{mean}": halves for mean, halves in document.pop("matrix_halves").items()}
        return document | {"matrix_means_mpa": list(self.matrix_halves)} | rows

    @classmethod
    def read_keys(cls, keys: Json, version: int) -> Json:
        rows = {mean: keys.pop(f"matrix_at_{mean}") for mean in keys.pop("matrix_means_mpa")}
        return keys | {"matrix_halves": rows}
