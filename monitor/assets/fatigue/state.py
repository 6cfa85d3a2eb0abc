"""The stored state of a fatigue asset.

The classes of the cycle matrix (`kernels.cycle_sums`) and the speed classes (`mechanics.service_life`) are part of
this format too.
"""

from monitor.model.jsonable import Json
from monitor.model.stored import AssetState, StoredModel


class LeftOutState(StoredModel):
    """Samples that were not counted, by cause."""

    lost: int = 0
    clipped: int = 0
    implausible: int = 0


class Overloads(StoredModel):
    """What the last look for overloads found open, and the overloads that have closed since."""

    open_mpa: list[float] = []
    closed_halves: int = 0
    closed_mpa: float = 0.0


class UsageState(StoredModel):
    """Damage against running time and speed.

    Attributes:
        stretches: running seconds and Miner's sum of successive stretches, of which the last is still filling.
            When they grow many, neighbours are merged, so that they come to outlast a curve, a trip and a season.
        speeds: measured seconds and Miner's sum by speed class.
        booked: Miner's sum that has been shared out so far.
        measured_s: the time for which the gauge worked, running or standing.
        distance_m, distance_s: the way run at a known speed, and the time that took.
    """

    stretch_s: float = 1.0
    stretches: list[list[float]] = [[0.0, 0.0]]
    speeds: dict[str, list[float]] = {}
    booked: float = 0.0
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
    """The open rainflow residue, the damage sums, and the amplitude and mean in MPa of the largest closed cycles."""

    residue_mpa: list[float]
    closed_damage: float
    earlier_damage: float
    nonlinear_damage: float
    largest_cycles: list[tuple[float, float]]
    overloads: Overloads


class FatigueState(AssetState, CounterState):
    """`zero` is in the channel's unit.

    Each row of `matrix_halves` is stored under its own key, `matrix_at_MEAN`, and `matrix_means_mpa` lists them. The
    mean stress changes only with the load, so a checkpoint writes few rows.
    """

    zero: float
    left_out: LeftOutState
    usage: UsageState

    def to_document(self) -> Json:
        document = super().to_document()
        rows = {f"matrix_at_{mean}": halves for mean, halves in document.pop("matrix_halves").items()}
        return document | {"matrix_means_mpa": list(self.matrix_halves)} | rows

    @classmethod
    def read_keys(cls, keys: Json, version: int) -> Json:
        rows = {mean: keys.pop(f"matrix_at_{mean}") for mean in keys.pop("matrix_means_mpa")}
        return keys | {"matrix_halves": rows}
