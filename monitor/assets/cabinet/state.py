"""The stored state of a cabinet."""

from typing import ClassVar

from pydantic import Field

from monitor.model.jsonable import Json
from monitor.model.stored import AssetState, StoredModel

# Stored format: the highest frequency that is fitted. As `latest_hz`, this exact value means that the frame moves with
# the housing. A change needs a new version.
RIGID_HZ = 30.0


class PassageState(StoredModel):
    """A train's passage in progress. Times count from its start, so that a resumed recording can continue it."""

    peaks: list[list[float | None]]  # a row for each channel, frame first: displacement in mm, acceleration in m/s²
    age_s: float = 0.0
    length_s: float = 0.0  # up to the last peak above the trigger
    sustained_s: float | None = None  # the time near `trigger_peak`; `length_s` counts in its place in version 1
    trigger_peak: float = 0.0
    peak_after_s: float = 0.0
    dominant_hz: float | None = None
    reported_share: float | None = Field(default=None, alias="told")  # of a limit, if an event was already reported


class PassagesState(StoredModel):
    count: int
    background: float | None  # the vibration between trains, as a share of the limit
    open: PassageState | None


class SpringsState(StoredModel):
    """The natural frequencies on one axis: those learnt from the healthy frame, and the latest one."""

    learnt_hz: list[float] = []
    latest_hz: float | None = None


class ExceedanceState(StoredModel):
    """The finding of the worst train, the trains over the limit, and those within it since the last of them."""

    severity: str
    message: str
    value: float
    limit: float
    unit: str
    evidence: Json
    trains: int = 0
    trains_within: int = 0


class CabinetState(AssetState):
    VERSION: ClassVar[int] = 2

    exceedances: dict[str, ExceedanceState] = {}  # by alert code
    passages: PassagesState
    springs: dict[str, SpringsState]  # by axis
