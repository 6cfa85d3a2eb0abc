"""The stored documents of the daemon: a part's set-up, the station's status, a replay's position and alert delays."""

from typing import Any

from pydantic import Field

from monitor.model.commands import CommandResult
from monitor.model.stored import StoredModel


class PartRecord(StoredModel):
    """Since when a part is monitored, and whether its earlier damage was lost with a database."""

    since: str
    lost: bool = False


class SetupState(StoredModel):
    """An asset's kind and config when its state was saved. `detached` is set once the config no longer names it."""

    kind: str
    part: PartRecord
    settings: dict[str, Any]
    detached: bool = Field(default=False, exclude_if=lambda detached: not detached)


class DelayState(StoredModel):
    """The timers of one alert's on and off delays.

    Attributes:
        streaks_s: for how long findings have been a `fault`, an `alarm`, `calmer` than an alarm, or `healthy`.
        until_s: the end of the latest finding; None if the measurement has been interrupted since.
    """

    streaks_s: dict[str, float] = {}
    until_s: float | None = None


class ReplayState(StoredModel):
    """Which recording a replay plays, the next frame in it, and the running delays by asset and alert code."""

    fingerprint: str
    position: int = 0
    ended: bool = False
    delays: dict[str, dict[str, DelayState]] = {}


class StationState(StoredModel):
    """`trusted_at` is the latest time from a trusted clock. `former` lists assets that earlier configs had."""

    id: str
    time: str
    trusted_at: str | None
    assets: list[str]
    former: list[str]


class CommandLog(StoredModel):
    """The results of each gateway's latest commands, oldest first."""

    results: dict[str, list[CommandResult]] = {}
