"""The record that a gateway stores for each station. Its version is the database's `user_version`."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field, GetPydanticSchema

from monitor.model.alerts import Alert, Position
from monitor.model.commands import Command
from monitor.model.jsonable import Json
from monitor.model.messages import BriefAsset
from monitor.model.stored import StoredModel

# These records were validated on arrival, and may have more or fewer keys than their types, so they load as they are.
_UNCHANGED = GetPydanticSchema(lambda _type, handler: handler(dict[str, Json]))


class FleetAlert(Alert):
    """An alert, with those of the optional keys that its station sent."""

    station: str
    seq: int  # of the message that last changed it


class FleetAsset(BriefAsset):
    """An asset's latest state. Its `life` also holds the cumulative readings, such as `damage`."""

    at_s: float  # when this state was valid


class EpochState(StoredModel):
    """A station's alerts by id, and which of its alert events have been received."""

    epoch: str | None = None
    seq: int | None = None  # the highest that the station is known to have reached
    seq_s: float | None = None  # the station's time at `seq`, if its clock was reliable
    seq_stamp_s: float | None = None  # the same as it was sent; `seq_s` is never after the message's arrival
    listed_seq: int = 0  # `seq` of the newest list of open alerts in a readings message
    holes: list[list[int]] = []  # the latest ranges of `seq` that never arrived, as [first, last]
    alerts: Annotated[dict[str, FleetAlert], _UNCHANGED] = {}


class LedgerState(EpochState):
    """The present epoch, and the `other` one before it, whose open alerts are still shown until `other_until_s`."""

    missed: int = 0  # the total number of events that never arrived
    other: EpochState | None = None
    other_until_s: float = 0.0
    is_doubled: bool = False  # the other epoch has returned, so two stations use this id


class StationRecord(StoredModel):
    """The latest data of one station. Times are Unix seconds, and 0 means never."""

    name: str
    connected: bool | None = None  # from its `status` topic
    last_message_s: float = Field(default=0.0, alias="heard_s")
    readings_s: float = 0.0  # the time of its newest readings message
    position: Position | None = None
    housekeeping: Json | None = None  # `sources`, `store` and `clock_doubtful` of that message, if there was one
    assets: Annotated[dict[str, FleetAsset], _UNCHANGED] = {}
    ledger: LedgerState
    accepts_commands: bool = False
    parts: dict[str, Json] = {}  # what its `office` topic says of each part
    trend_s: tuple[float, float] | None = None  # the times of the first and the latest point of its trend


class FleetCommand(Command):
    """Stored format: the `record` column of the table `commands`."""

    station: str
    state: Literal["pending", "applied", "refused"]
    reason: str | None  # why it was refused
    answered_at: str | None


class TrackPass(NamedTuple):
    """`level` is in dB for corrugation, and in m/s² for an impact."""

    time_s: float
    station: str
    level: float
    speed_kmh: float | None


class PlaceRecord(StoredModel):
    """A fault of the track, where its first pass found it. `count` is that of all passes, and `passes` has some."""

    kind: str
    position: Position
    path: list[Position] = []
    wavelength_mm: float | None = None
    count: int = 0
    stations: list[str] = []
    passes: list[TrackPass] = []
