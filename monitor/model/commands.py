"""The changes that people make to alerts and parts, and the commands that carry them from a fleet to a station."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from drivers.core.settings import Settings

MAX_COMMANDS = 20
"""In one message. A station keeps this many results for each gateway."""

_MAX_SHELVING_H = 30 * 24
_Time = Annotated[str, Field(max_length=40)]


class NoteArguments(Settings):
    note: str | None = Field(default=None, max_length=2000)
    by: str | None = Field(default=None, max_length=100)


class ShelveArguments(NoteArguments):
    hours: float = Field(ge=0, le=_MAX_SHELVING_H)


class DismissArguments(NoteArguments):
    note: str = Field(max_length=2000, pattern=r"\S")


class ReplaceArguments(NoteArguments):
    found: Literal["damaged", "sound", "failed"] | None = None


ALERT_ACTIONS: dict[str, type[NoteArguments]] = {
    "acknowledge": NoteArguments,
    "dismiss": DismissArguments,
    "shelve": ShelveArguments,
}


class SeenAlert(TypedDict):
    """An alert as the planner saw it. Its id alone starts again if a station loses its state."""

    id: Annotated[int, Field(ge=0, lt=2**62)]
    raised_at: _Time | None
    severity: Literal["warning", "alarm"]


class SeenPart(TypedDict):
    asset: Annotated[str, Field(max_length=128)]
    since: _Time  # when its monitoring began, which `replace` changes


@with_config(ConfigDict(strict=True, allow_inf_nan=False))
class Command(TypedDict):
    id: Annotated[int, Field(ge=1, lt=2**53)]  # rises with each command of a gateway
    time: _Time  # when it was given
    action: Annotated[str, Field(max_length=40)]
    alert: NotRequired[SeenAlert]
    part: NotRequired[SeenPart]  # for `replace`, in place of `alert`
    arguments: dict[str, Any]


class CommandResult(TypedDict):
    id: int
    state: Literal["applied", "refused"]
    reason: str | None  # why it was refused
