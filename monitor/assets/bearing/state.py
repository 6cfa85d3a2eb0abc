"""The stored state of a bearing."""

import math
from typing import Any, ClassVar, NamedTuple

from pydantic import model_serializer, model_validator

from monitor.model.jsonable import Json
from monitor.model.stored import AssetState, StoredModel

# Stored format: baselines are kept by speed class, load class and frequency band. A change needs a new version.
_SPEED_STEP = 1.15
_LOAD_STEP = 1.3
AMPLITUDE_EXPONENT = 1.7
"""Amplitudes are stored divided by the shaft rate in Hz to this power, since impacts get more frequent and harder."""
BAND_EDGES_HZ = (250.0, 500.0, 1000.0, 2000.0, 4000.0, 6000.0)
"""Unbalance and ride motion lie below these bands. Friction noise, which varies with the lubricant, lies above."""


def speed_class(shaft_hz: float) -> int:
    return round(math.log(shaft_hz, _SPEED_STEP))


def class_centre_hz(shaft_hz: float) -> float:
    return _SPEED_STEP ** speed_class(shaft_hz)


def baseline_key(shaft_hz: float, load_n: float | None) -> str:
    """The speed class, and the load class if the load is known: `16` or `16/39`."""
    load = f"/{round(math.log(load_n, _LOAD_STEP))}" if load_n else ""
    return f"{speed_class(shaft_hz)}{load}"


class UsualLevel(NamedTuple):
    """The mean of ln(broadband level in m/s² / shaft rate in Hz), and the running time that it was learned from."""

    seconds: float
    log_level: float


class LevelState(StoredModel):
    """The usual broadband level by speed class, and for how long the level has been above its limit."""

    usual: dict[str, UsualLevel] = {}
    raised_s: float = 0.0


class BandBaseline(StoredModel):
    """The mean logarithmic level of each band. It is stored as one row: `[count, seconds, *levels]`."""

    count: int
    seconds: float
    levels: list[float]

    @model_validator(mode="before")
    @classmethod
    def _from_row(cls, row: Any) -> Any:
        return {"count": row[0], "seconds": row[1], "levels": row[2:]} if isinstance(row, list) else row

    @model_serializer
    def _to_row(self) -> list[int | float]:
        return [self.count, *(round(value, 5) for value in (self.seconds, *self.levels))]


class RunningState(StoredModel):
    """Running time, shaft turns, and the running time at the latest measurement."""

    seconds: float = 0.0
    turns: float = 0.0
    looked_s: float = 0.0


class TrendState(StoredModel):
    """Measurements are averaged over intervals, and each interval is compared with the onset threshold.

    Attributes:
        stretches, judged_s: the number of intervals before the onset, and the running time at the end of the last one.
        open_s, open_area_s, open_floor_s: the running time in the open interval, and its level and floor integrated.
        rise, floor: the present level and floor, smoothed.
        highest_floor: the maximum of `floor` since the onset.
        usual, scatter: the mean rise over the last tenth of the age, and an interval's mean deviation from it.
        area_s: the integral of the rise since it left the baseline (a cumulative sum, after Page, 1954).
        raised, raised_from_s: the number of consecutive intervals above the threshold, and when the first began.
        onset_s, rough_s: when the damage began, and when the level was last raised.
        interval_s: the length of the last interval. New in version 2.
    """

    stretches: int = 0
    judged_s: float = 0.0
    open_s: float = 0.0
    open_area_s: float = 0.0
    open_floor_s: float = 0.0
    rise: float = 0.0
    floor: float = 0.0
    highest_floor: float = 0.0
    usual: float = 0.0
    scatter: float = 0.0
    area_s: float = 0.0
    raised: int = 0
    raised_from_s: float = 0.0
    onset_s: float | None = None
    rough_s: float = 0.0
    interval_s: float = 0.0


class GrowthState(StoredModel):
    """The amplitude of a defect's lines over running time. New in version 2.

    Attributes:
        points: running seconds, ln(amplitude / first amplitude), and the number of diagnoses in that mean.
        merged: the diagnoses in a complete point. It doubles whenever the points are merged in pairs.
        offsets: by `baseline_key`, the logarithm of the first amplitude as it would be at that speed and load.
    """

    points: list[tuple[float, float, int]] = []
    merged: int = 1
    offsets: dict[str, float] = {}


class OdometerState(StoredModel):
    """The time watched and run, and the turns and distance in it. `replaced_age_km` was `age_km` at a `replace`."""

    watched_s: float = 0.0
    running_s: float = 0.0
    turns: float = 0.0
    distance_m: float = 0.0
    replaced_age_km: float | None = None


class LifeState(StoredModel):
    running: RunningState
    trend: TrendState


class PrognosisState(StoredModel):
    """`life_baseline` is by `baseline_key`. A row of `life_history` is running hours and level over baseline."""

    life: LifeState
    life_baseline: dict[str, BandBaseline]
    life_history: list[list[float]]
    growth: GrowthState = GrowthState()


class ClearanceSample(NamedTuple):
    """The height of the ball-pass pulses in m/s², and the radial load at that time."""

    height: float
    load_n: float


class ClearanceReference(StoredModel):
    """The samples (`looks`) at a known clearance, and the running time then. There are none while they are awaited.

    `load_n` replaces the samples' own loads. The gain is not stored, so a corrected geometry applies to it.
    """

    clearance_um: float
    load_n: float | None
    looks: list[ClearanceSample] = []
    running_s: float = 0.0


class RecentClearance(StoredModel):
    running: RunningState
    looks: list[ClearanceSample]


class ClearanceState(StoredModel):
    """A row of `clearance_history` is running hours, then p05, p50 and p95 of the clearance in µm."""

    clearance: RecentClearance
    clearance_reference: ClearanceReference | None
    clearance_history: list[list[float]]


class TrackedLine(StoredModel):
    """The evidence for one fault, as means over the segments in which its line was present.

    Attributes:
        noise, amplitude: the bands' typical power and the line's amplitude, both divided by a power of the speed.
        turns, presence: the weighted turns since the line appeared, and the share of them in which it was present.
    """

    order: float
    noise: float
    depth: float = 0.0
    amplitude: float = 0.0
    turns: float = 0.0
    presence: float = 0.0
    is_present: bool = False


class EvidenceState(StoredModel):
    lines: dict[str, TrackedLine] = {}
    has_history: bool = False


class ConfirmedDefect(StoredModel):
    """The worst finding of a damaged part."""

    state: str
    strength: float
    message: str
    evidence: Json


class SpeedCorrection(StoredModel):
    """The true speed over the stated one, as a mean of `count` segments."""

    factor: float
    count: int


class UsualSpectrum(StoredModel):
    """Means over `count` segments of ln(bass / treble), and of ln(treble) divided by a power of the speed."""

    count: int
    tilt: float
    treble: float


class DiagnosisState(StoredModel):
    """New in version 2. `fixed_lines_hz` are the frequencies of electrical interference."""

    defects: dict[str, ConfirmedDefect] = {}
    evidence: EvidenceState = EvidenceState()
    speed_correction: SpeedCorrection | None = None
    fixed_lines_hz: list[float] = []
    usual_spectrum: UsualSpectrum | None = None
    is_rolling: bool = False


class BearingState(AssetState, ClearanceState, PrognosisState, DiagnosisState):
    VERSION: ClassVar[int] = 2

    odometer: OdometerState | None = None  # None in version 1
    pulses: int
    level: LevelState
