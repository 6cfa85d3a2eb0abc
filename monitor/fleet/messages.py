"""Parses and validates stations' messages, so that the rest of the gateway can rely on them.

The payload types are in `monitor.model.messages`. The schemas here add limits to them, and make some keys optional for
stations of other makers. Keys that a schema does not list are dropped.
"""

import contextlib
from typing import Annotated, Any, Generic, Literal, NamedTuple, NotRequired, Required, TypeVar

from pydantic import AfterValidator, ConfigDict, Field, OnErrorOmit, TypeAdapter, ValidationError
from typing_extensions import TypedDict

from monitor.model.alerts import Position
from monitor.model.commands import CommandResult
from monitor.model.jsonable import Json, dumps, to_jsonable
from monitor.model.names import check_name
from monitor.model.timestamps import format_time, parse_time
from monitor.publish.mqtt.messages import FORMAT

MAX_PAYLOAD_BYTES = 256 << 10

# A station's time is plausible from this date (a later one if its clock is doubtful) until a day from now.
_EARLIEST_S = parse_time("2001-01-01T00:00:00Z")
_EARLIEST_DOUBTFUL_S = parse_time("2026-01-01T00:00:00Z")
_MAX_AHEAD_S = 86_400.0
_MAX_TEXT_LENGTH = 4096
_MAX_EVIDENCE_BYTES = 4096

Fault = Literal["malformed", "oversized", "newer"]
PayloadT = TypeVar("PayloadT")


class RejectedError(Exception):
    """A message cannot be used. It is counted under `fault`."""

    def __init__(self, fault: Fault, why: str) -> None:
        super().__init__(why)
        self.fault = fault


def _to_utc(text: str) -> str:
    try:
        return format_time(parse_time(text))
    except OverflowError as error:
        raise ValueError(str(error)) from error


def _bounded(evidence: Json) -> Json:
    plain: Json = to_jsonable(evidence)
    size = len(dumps(plain))
    return plain if size <= _MAX_EVIDENCE_BYTES else {"left_out": f"{size} bytes of evidence; ask the station"}


_Name = Annotated[str, Field(min_length=1, max_length=128, pattern=r"^[^\x00-\x1f]+$")]
_Text = Annotated[str, AfterValidator(lambda text: text[:_MAX_TEXT_LENGTH])] | None
_Time = Annotated[str, AfterValidator(_to_utc)]
_Count = Annotated[int, Field(ge=0, lt=2**62)]
_Value = float | dict[_Name, float | None] | None
_Bound = Literal["p05", "p50", "p95"]


class _LifeSchema(TypedDict, total=False):
    remaining_h: dict[_Bound, float | None] | None
    remaining_km: dict[_Bound, float | None] | None
    end_date: dict[_Bound, _Time | None] | None
    method: _Name | None
    odometer_km: float | None
    reason: _Text


class _DueSchema(TypedDict):
    km: float | None
    date: _Time | None


class _AssetStateSchema(TypedDict):
    kind: _Name
    state: Literal["ok", "unknown", "warning", "alarm"]
    reason: NotRequired[_Text]


class _BriefAssetSchema(_AssetStateSchema):
    readings: dict[_Name, _Value]
    life: _LifeSchema


class _AlertSchema(TypedDict, total=False):
    id: Required[_Count]
    asset: _Name | None
    source: _Name | None
    code: Required[_Name]
    severity: Required[Literal["warning", "alarm"]]
    message: _Text
    raised_at: _Time | None
    cleared_at: _Time | None
    acknowledged_at: _Time | None
    shelved_until: _Time | None
    due: _DueSchema | None


class _SourceSchema(TypedDict):
    state: _Name
    samples: float
    samples_lost: float
    samples_dropped: float


class _StoreSchema(TypedDict):
    reason: _Text
    outbox: float
    dropped: dict[_Name, float]


class _FormatSchema(TypedDict, total=False):
    format: int


class _HeaderSchema(_FormatSchema, total=False):
    station: str
    time: Required[str]
    clock_doubtful: bool


class _StatusSchema(_HeaderSchema):
    online: bool


class _AssetMessageSchema(_HeaderSchema, _AssetStateSchema, _LifeSchema, total=False):
    """Another maker's station may have readings that are not numbers, and the life's keys at the top level."""

    readings: dict[_Name, OnErrorOmit[_Value]] | None
    life: _LifeSchema | None


class _NoteSchema(TypedDict):
    time: _Time | None
    by: _Text
    text: str


class _SpectrumSchema(TypedDict):
    time: _Time
    step: float
    highest: float
    percent: Annotated[list[Annotated[int, Field(ge=0, le=100)]], Field(max_length=512)]
    cursors: Annotated[dict[_Name, float], Field(max_length=16)]


class _AlertMessageSchema(_HeaderSchema, _AlertSchema, total=False):
    seq: Required[_Count]
    epoch: _Name
    event: _Name
    value: float | None
    limit: float | None
    unit: _Text
    advice: _Text
    note: _Text
    notes: list[_NoteSchema]
    of_part: bool
    latched: bool
    permanent: bool
    evidence: Annotated[dict[str, Any], AfterValidator(_bounded)]
    spectrum: _SpectrumSchema
    position: Position | None


class _PartSchema(TypedDict, total=False):
    kind: _Name
    since: Required[Annotated[str, Field(max_length=40)]]
    axle: _Count
    side: _Name
    type: _Text
    rating_km: float | None
    start_km: float | None


class _OfficeSchema(_HeaderSchema):
    accept_commands: bool
    parts: Annotated[dict[_Name, _PartSchema], Field(max_length=500)]
    results: dict[_Name, list[CommandResult]]


class _ScoredAlertSchema(TypedDict):
    id: _Count
    code: _Name
    severity: _Name
    raised_at: _Time
    odometer_km: float | None
    forecast: _LifeSchema | None


class _PositionSchema(TypedDict):
    latitude: Annotated[float, Field(ge=-90, le=90)]
    longitude: Annotated[float, Field(ge=-180, le=180)]


class _EventSchema(_HeaderSchema, total=False):
    """A replacement, a dismissal, or a fault of the track. Other kinds of event are left out."""

    epoch: Required[_Name]
    id: Required[_Count]
    asset: Required[_Name]
    kind: Required[_Name]
    done_at: _Time
    by: _Text
    note: _Text
    found: Literal["damaged", "sound", "failed"] | None
    part: _PartSchema
    odometer_km: float | None
    alerts: Annotated[list[_ScoredAlertSchema], Field(max_length=50)]
    position: _PositionSchema | None
    path: Annotated[list[_PositionSchema], Field(max_length=50)]
    wavelength_mm: Annotated[float, Field(gt=0, lt=1e6)]
    level_db: Annotated[float, Field(gt=-1e3, lt=1e3)]
    peak_m_s2: Annotated[float, Field(gt=1e-6, lt=1e9)]
    speed_kmh: Annotated[float, Field(ge=0, lt=1e4)]


class _ReadingsSchema(_HeaderSchema):
    seq: _Count
    epoch: _Name
    position: NotRequired[Position | None]
    store: _StoreSchema
    sources: dict[_Name, _SourceSchema]
    assets: dict[_Name, _BriefAssetSchema]
    alerts: list[_AlertSchema]


def _adapter(schema: Any) -> TypeAdapter[Json]:
    schema.__pydantic_config__ = ConfigDict(strict=True, allow_inf_nan=False)
    return TypeAdapter(schema)


_FORMAT_ONLY = _adapter(_FormatSchema)
# By the topic's third level and its number of levels.
_SCHEMAS = {
    ("status", 3): _adapter(_StatusSchema),
    ("alerts", 3): _adapter(_AlertMessageSchema),
    ("office", 3): _adapter(_OfficeSchema),
    ("events", 3): _adapter(_EventSchema),
    ("readings", 3): _adapter(_ReadingsSchema),
    ("assets", 4): _adapter(_AssetMessageSchema),
}


class Message(NamedTuple, Generic[PayloadT]):
    """A validated message. Times are Unix seconds."""

    station: str
    subtopic: str  # the topic's third level
    asset: str | None
    body: PayloadT  # empty if a retained message is deleted
    retained: bool  # the broker stored it, so its arrival is no sign of life
    arrived_s: float
    stamped_s: float | None = None  # the station's time, if plausible
    trusted_s: float | None = None  # the same, unless the station marked its clock as doubtful


def parse(topic: str, payload: bytes | bytearray, retained: bool, now_s: float) -> Message[Any]:
    """Raises RejectedError. The station's name comes from the topic, which the broker's access rules protect."""
    levels = topic.split("/")
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise RejectedError("oversized", f"{len(payload)} bytes are over the limit of {MAX_PAYLOAD_BYTES}")
    if len(levels) < 3 or (schema := _SCHEMAS.get((levels[2], len(levels)))) is None:
        raise RejectedError("malformed", "stations have no such topic")
    try:
        station, subtopic, asset = check_name(levels[1]), levels[2], check_name(levels[3]) if levels[3:] else None
        if not payload and subtopic in ("status", "assets", "office"):
            return Message(station, subtopic, asset, {}, retained, now_s)
        body = _validate(schema, payload)
        stamped_s = parse_time(body["time"])
    except (ValueError, OverflowError) as error:
        raise RejectedError("malformed", f"{error!s:.200}") from None
    if body.setdefault("station", station) != station:
        raise RejectedError("malformed", f"it claims to be from {body['station']!r:.80}")
    doubtful = body.setdefault("clock_doubtful", False)
    if not (_EARLIEST_DOUBTFUL_S if doubtful else _EARLIEST_S) <= stamped_s <= now_s + _MAX_AHEAD_S:
        return Message(station, subtopic, asset, body, retained, now_s)
    return Message(station, subtopic, asset, body, retained, now_s, stamped_s, None if doubtful else stamped_s)


def check_event(record: str) -> None:
    """Raises ValueError unless a stored event is still valid."""
    _SCHEMAS["events", 3].validate_json(record)


def _validate(schema: TypeAdapter[Json], payload: bytes | bytearray) -> Json:
    try:
        body = schema.validate_json(payload)
    except ValidationError as error:
        with contextlib.suppress(ValidationError):
            _reject_newer(_FORMAT_ONLY.validate_json(payload))
        first = error.errors(include_input=False)[0]
        raise ValueError(f"{'.'.join(map(str, first['loc'])) or 'payload'}: {first['msg']}") from None
    _reject_newer(body)
    return body


def _reject_newer(body: Json) -> None:
    if body.get("format", FORMAT) > FORMAT:
        raise RejectedError("newer", f"its format is newer than {FORMAT}; upgrade the gateway")
