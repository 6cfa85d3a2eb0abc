"""What stations send, checked. Nothing past this module needs to distrust a message."""

import contextlib
from typing import Annotated, Any, Literal, NamedTuple, NotRequired, Required

from pydantic import AfterValidator, ConfigDict, Field, OnErrorOmit, TypeAdapter, ValidationError
from typing_extensions import TypedDict

from monitor.model.jsonable import Json, to_jsonable
from monitor.model.names import check_name
from monitor.model.timestamps import format_time, parse_time
from monitor.publish.mqtt.messages import FORMAT

LARGEST_BYTES = 256 << 10

_EARLIEST_S = parse_time("2001-01-01T00:00:00Z")
_EARLIEST_IN_DOUBT_S = parse_time("2026-01-01T00:00:00Z")
_LONGEST_TEXT = 4096
_MOST_AHEAD_S = 86_400.0

Fault = Literal["malformed", "oversized", "newer"]


class RejectedError(Exception):
    def __init__(self, fault: Fault, why: str) -> None:
        super().__init__(why)
        self.fault = fault


def _in_utc(text: str) -> str:
    try:
        return format_time(parse_time(text))
    except OverflowError as error:
        raise ValueError(str(error)) from error


_Word = Annotated[str, Field(min_length=1, max_length=128, pattern=r"^[^\x00-\x1f]+$")]
_Text = Annotated[str, AfterValidator(lambda text: text[:_LONGEST_TEXT])] | None
_Time = Annotated[str, AfterValidator(_in_utc)]
_Whole = Annotated[int, Field(ge=0, lt=2**62)]
_Value = float | dict[_Word, float | None] | None
_Bound = Literal["p05", "p50", "p95"]


class _Life(TypedDict, total=False):
    remaining_h: dict[_Bound, float | None] | None
    remaining_km: dict[_Bound, float | None] | None
    end_date: dict[_Bound, Annotated[str, Field(max_length=40)] | None] | None
    reason: _Text


class _Verdict(TypedDict):
    kind: _Word
    state: Literal["ok", "unknown", "warning", "alarm"]
    reason: NotRequired[_Text]


class _Asset(_Verdict):
    readings: dict[_Word, _Value]
    life: _Life


class _Position(TypedDict):
    latitude: float
    longitude: float


class _Alert(TypedDict, total=False):
    id: Required[_Whole]
    asset: _Word | None
    source: _Word | None
    code: Required[_Word]
    severity: Required[Literal["warning", "alarm"]]
    message: _Text
    raised_at: _Time | None
    cleared_at: _Time | None
    acknowledged_at: _Time | None
    shelved_until: _Time | None


class _Source(TypedDict):
    state: _Word
    samples: float
    samples_lost: float
    samples_dropped: float


class _Store(TypedDict):
    reason: _Text
    outbox: float
    dropped: dict[_Word, float]


class _Version(TypedDict, total=False):
    format: int


class _Head(_Version, total=False):
    station: str
    time: Required[str]
    clock_doubtful: bool


class _Status(_Head):
    online: bool


class _AssetState(_Head, _Verdict, _Life, total=False):
    """Another maker's station may have readings that are not numbers, and the life's keys at the top."""

    readings: dict[_Word, OnErrorOmit[_Value]] | None
    life: _Life | None


class _AlertEvent(_Head, _Alert, total=False):
    seq: Required[_Whole]
    epoch: _Word
    event: _Word
    value: float | None
    limit: float | None
    unit: _Text
    advice: _Text
    note: _Text
    evidence: Annotated[dict[str, Any], AfterValidator(to_jsonable)]
    position: _Position | None


class _Readings(_Head):
    seq: _Whole
    epoch: _Word
    position: NotRequired[_Position | None]
    store: _Store
    sources: dict[_Word, _Source]
    assets: dict[_Word, _Asset]
    alerts: list[_Alert]


def _adapter(shape: Any) -> TypeAdapter[Json]:
    shape.__pydantic_config__ = ConfigDict(strict=True, allow_inf_nan=False)
    return TypeAdapter(shape)


_VERSION = _adapter(_Version)
_SHAPES = {
    ("status", 3): _adapter(_Status),
    ("alerts", 3): _adapter(_AlertEvent),
    ("readings", 3): _adapter(_Readings),
    ("assets", 4): _adapter(_AssetState),
}


class Message(NamedTuple):
    """An empty `body` takes a retained message back.

    Attributes:
        about: the topic's third level: `status`, `assets`, `alerts` or `readings`.
        retained: the broker kept it, so its arrival says nothing of the station.
        stamped_s: the station's own time, or None where that cannot be right.
    """

    station: str
    about: str
    asset: str | None
    body: Json
    retained: bool
    arrived_s: float
    stamped_s: float | None

    @property
    def trusted_s(self) -> float | None:
        return None if self.body.get("clock_doubtful") else self.stamped_s


def parse(topic: str, payload: bytes | bytearray, retained: bool, now_s: float) -> Message:
    """The topic names the station, since the broker's access rules vouch for it. Raises RejectedError."""
    levels = topic.split("/")
    if len(payload) > LARGEST_BYTES:
        raise RejectedError("oversized", f"{len(payload)} bytes are over the limit of {LARGEST_BYTES}")
    if len(levels) < 3 or (shape := _SHAPES.get((levels[2], len(levels)))) is None:
        raise RejectedError("malformed", "stations have no such topic")
    try:
        station, about, asset = check_name(levels[1]), levels[2], check_name(levels[3]) if levels[3:] else None
        if not payload and about in ("status", "assets"):
            return Message(station, about, asset, {}, retained, now_s, None)
        body = _checked(shape, payload)
        stamped_s = parse_time(body["time"])
    except (ValueError, OverflowError) as error:
        raise RejectedError("malformed", f"{error!s:.200}") from None
    if body.setdefault("station", station) != station:
        raise RejectedError("malformed", f"it claims to be from {body['station']!r:.80}")
    earliest_s = _EARLIEST_IN_DOUBT_S if body.setdefault("clock_doubtful", False) else _EARLIEST_S
    possible = earliest_s <= stamped_s <= now_s + _MOST_AHEAD_S
    return Message(station, about, asset, body, retained, now_s, stamped_s if possible else None)


def _checked(shape: TypeAdapter[Json], payload: bytes | bytearray) -> Json:
    try:
        body = shape.validate_json(payload)
    except ValidationError as error:
        with contextlib.suppress(ValidationError):
            _refuse_newer(_VERSION.validate_json(payload))
        first = error.errors(include_input=False)[0]
        raise ValueError(f"{'.'.join(map(str, first['loc'])) or 'payload'}: {first['msg']}") from None
    _refuse_newer(body)
    return body


def _refuse_newer(body: Json) -> None:
    if body.get("format", FORMAT) > FORMAT:
        raise RejectedError("newer", f"its format is past {FORMAT}, the last that is known here; upgrade the gateway")
