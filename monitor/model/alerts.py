"""The record of an alert, as it is stored, published and shown."""

from collections.abc import Mapping
from typing import Any, Literal, NotRequired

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


class Note(TypedDict):
    time: str | None
    by: str | None
    text: str


class Forecast(TypedDict):
    """The first measured life of a part while an alert was open. A fleet compares it with what happened."""

    method: str | None
    odometer_km: float | None
    remaining_km: dict[str, float | None] | None
    end_date: dict[str, str | None] | None


class BriefSpectrum(TypedDict):
    """An envelope spectrum that is small enough for a mobile network. Line `i` is at order `(i + 0.5) * step`."""

    time: str
    step: float
    highest: float  # the modulation depth of the highest line
    percent: list[int]  # of `highest`
    cursors: dict[str, float]  # orders by name, such as BPFO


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
    note: str | None  # the text of the latest note
    notes: list[Note]  # only ever added to; not stored before format 3
    odometer_km: NotRequired[float]  # of the part, when the alert was raised
    forecast: NotRequired[Forecast]
    spectrum: NotRequired[BriefSpectrum]  # from when it reached this severity
    shelved_until: str | None
    clock_doubtful: bool  # `raised_at` may be wrong
    position: Position | None  # where it was raised


def notes_of(alert: Mapping[str, Any]) -> list[Note]:
    """Earlier releases kept one note, without its author."""
    if "notes" in alert:
        return list(alert["notes"])
    return [Note(time=alert.get("acknowledged_at"), by=None, text=alert["note"])] if alert.get("note") else []


def subject_name(alert: Mapping[str, Any]) -> str:
    return f"source {alert['source']}" if alert.get("source") else alert.get("asset") or "station"


def due_text(due: Due | None) -> str | None:
    limits = (None if due["km"] is None else f"{due['km']:,g} km", due["date"] and due["date"][:10]) if due else ()
    return " or ".join(filter(None, limits)) or None
