"""The record of an alert, as it is stored, published and shown."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from monitor.model.jsonable import Json

AlertEvent = Literal["raised", "changed", "acknowledged", "cleared"]


class Position(TypedDict):
    """A satellite position, in degrees."""

    latitude: float
    longitude: float


class Alert(TypedDict):
    """Stored format: the `record` column of the table `alerts`. It has the key `asset` or the key `source`."""

    id: int  # never used twice by a station
    asset: NotRequired[str | None]  # None for an alert about the station itself
    source: NotRequired[str]
    code: str  # of its `Condition`
    severity: str  # "warning" or "alarm"
    message: str  # this and the next four keys come from the worst finding at this severity
    value: float | None
    limit: float | None
    unit: str
    evidence: Json
    advice: str
    of_part: bool  # False if the fault is in a sensor, a source or the station
    latched: bool  # it reports a single occurrence, and clears when it is acknowledged
    raised_at: str
    cleared_at: str | None
    acknowledged_at: str | None
    note: str | None  # given with the acknowledgement
    shelved_until: str | None
    clock_doubtful: bool  # `raised_at` may be wrong
    position: Position | None  # where it was raised
