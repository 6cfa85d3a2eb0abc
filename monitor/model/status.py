"""The status of a station, its sources and its assets, as the HTTP API and the command line show it.

All values are plain JSON. A time is RFC 3339 text, and the `state` of an asset or station is a value of `State`.
"""

from typing import Any, NotRequired

from typing_extensions import ReadOnly, TypedDict

from monitor.model.alerts import Alert, Position

ReadingValues = dict[str, Any]
"""By quantity name: a number, None if unknown, or for a quantity with a label, a dict of these by label value."""


class LifeStatus(TypedDict):
    """A `RemainingLife` as shown, with its `details` as further keys. Stored format, as part of `StoredView`.

    An interval has the keys `p05`, `p50` and `p95`, and None for an unbounded end.
    """

    remaining_h: dict[str, float | None] | None
    remaining_km: dict[str, float | None] | None
    end_date: dict[str, str | None] | None  # None also while the clock is doubtful
    method: NotRequired[str | None]  # this and `odometer_km` are absent in format 1
    odometer_km: NotRequired[float | None]
    basis: str | None  # the model and its assumptions
    reason: str | None  # why a figure is missing
    since: str  # when monitoring of this part began
    since_loss: NotRequired[ReadingValues]  # the totals counted since a database was lost


class AssetStatus(TypedDict):
    kind: str
    axle: NotRequired[int]
    side: NotRequired[str]
    state: str  # the severity of the part's worst open alert, or else "unknown" or "ok"
    reason: str | None  # the message of that alert, or why the state is unknown
    measuring: bool
    readings: ReadingValues
    last_readings: NotRequired[ReadingValues | None]  # of a stopped station: the readings at its last clean stop
    limits: ReadingValues
    life: LifeStatus


class StoredView(TypedDict):
    """Stored format: what is shown of an asset while its station is stopped. See `monitor.store.views`."""

    kind: str
    totals: ReadingValues  # the cumulative readings
    life: LifeStatus
    last_readings: ReadingValues | None  # all readings, after a clean stop


class SourceStatus(TypedDict):
    driver: str
    state: str  # "starting", "up", "down", "silent" or "ended"
    reason: str | None  # why it is down or silent, or a warning while it is up
    rate_hz: float | None  # nominal
    measured_rate_hz: float | None  # by the computer's clock
    samples: int  # frames analysed since the start
    samples_lost: int  # frames missing or unreadable, including those dropped
    samples_dropped: int  # frames dropped because the queue was full


class StoreStatus(TypedDict):
    reason: str | None  # why the database cannot be written
    outbox: int  # messages that the broker has not answered yet
    dropped: dict[str, int]  # records deleted to stay within a quota, by type


class UplinkStatus(TypedDict):
    url: str
    connected: bool
    reason: str | None  # why it is not connected
    refused: int  # messages that the broker refused since the start
    refusal: str | None  # the topic and the reason of the latest one


class NotificationStatus(TypedDict):
    """One `[notify.NAME]`. Its address is a secret, and is left out."""

    waiting: int
    dropped: int  # since the last one was sent
    reason: str | None  # why the last attempt failed


class StationStatus(TypedDict):
    """The keys that a running and a stopped station both have."""

    station: str
    time: ReadOnly[str | None]  # of the last checkpoint if it is stopped; None if it has never run
    running: bool
    reason: NotRequired[str]  # why it is not running
    state: str  # of its worst asset
    sources: dict[str, SourceStatus]
    assets: dict[str, AssetStatus]
    detached: dict[str, str]  # the kind of each stored part that is no longer in the config
    alerts: list[Alert]  # open, or cleared but not acknowledged
    store: StoreStatus
    uplink: UplinkStatus | None  # None without MQTT


class StationSnapshot(StationStatus):
    """A running station at one moment. It is never modified, so any thread may read it."""

    time: ReadOnly[str]
    version: str  # of railvib
    config_differs: bool  # the config file is not what runs
    clock_doubtful: bool  # `time` may be wrong
    position: Position | None
    overloaded: NotRequired[bool]
    sources_tried: bool  # every source has had its first attempt to open
    former: list[str]  # assets of earlier configs, whose retained MQTT messages must be deleted
    seq: int  # of the latest alert message
    epoch: str  # changes when `seq` starts again
    notifications: dict[str, NotificationStatus]
