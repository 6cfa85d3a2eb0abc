"""The record of an alert, as it is stored, published and shown."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from monitor.model.jsonable import Json

AlertEvent = Literal["raised", "changed", "acknowledged", "cleared"]


class Position(TypedDict):
    """A satellite position, in degrees."""

    latitude: float
    longitude: float


class AlertSubject(TypedDict):
    """What an alert is about. Exactly one key is present."""

    asset: NotRequired[str | None]  # None for an alert about the station itself
    source: NotRequired[str]


class FindingKeys(TypedDict):
    """The keys of an alert that come from the worst finding at its severity."""

    message: str
    value: float | None
    limit: float | None
    unit: str
    evidence: Json


class Shelf(AlertSubject):
    """Stored format: a shelved condition, and when the shelving ends by the wall clock and by uptime."""

    code: str
    until: str | None
    until_uptime_s: float


class Due(TypedDict):
    """By when to act: within this further distance, and by this date."""

    km: float | None  # None if the part's distance is not measured
    date: str | None  # None while the clock is doubtful


class DueRule(TypedDict):
    """The odometer's reading and the date that the rule for this severity gave."""

    severity: str
    odometer_km: float | None
    date: str | None


class Alert(AlertSubject, FindingKeys):
    """Stored format: the `record` column of the table `alerts`."""

    id: int  # never used twice by a station
    code: str  # of its `Condition`
    severity: str  # "warning" or "alarm"
    advice: str
    of_part: bool  # False if the fault is in a sensor, a source or the station
    latched: bool  # it reports a single occurrence, and clears when it is acknowledged
    permanent: NotRequired[bool]  # only `dismiss` or `replace` clears it; absent in format 1
    due: NotRequired[Due]  # only for an alert about a part; absent in format 1
    due_rule: NotRequired[DueRule]
    raised_at: str
    cleared_at: str | None
    acknowledged_at: str | None
    note: str | None  # given with the acknowledgement
    shelved_until: str | None
    clock_doubtful: bool  # `raised_at` may be wrong
    position: Position | None  # where it was raised
