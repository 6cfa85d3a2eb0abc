"""The payloads of the MQTT messages that a station sends. See docs/mqtt.md.

A key without a comment has the same meaning as in `monitor.model.status` or `monitor.model.alerts`.
"""

from typing import NotRequired

from typing_extensions import TypedDict

from monitor.model.alerts import Alert, AlertEvent, AlertSubject, Due, Position
from monitor.model.status import AssetStatus, ReadingValues, StoreStatus

OUTBOX_TOPICS = ALERTS, EVENTS, READINGS = "alerts", "events", "readings"
"""The last level of the topics whose messages go through the outbox. Stored format."""


class MessageHeader(TypedDict):
    station: str
    time: str  # when the message was made


class StatusMessage(MessageHeader):
    """Topic `status`, retained. It is also the last will."""

    online: bool


class AssetMessage(MessageHeader, AssetStatus):
    """Topic `assets/NAME`, retained."""

    clock_doubtful: bool
    asset: str


class AlertMessage(MessageHeader, Alert):
    """Topic `alerts`: the whole alert, after each change."""

    seq: int  # rises by 1 with each alert message, so a receiver can detect gaps and duplicates
    epoch: str
    event: AlertEvent


class BriefSource(TypedDict):
    state: str
    samples: int
    samples_lost: int
    samples_dropped: int


class BriefLife(TypedDict):
    remaining_h: dict[str, float | None] | None
    remaining_km: dict[str, float | None] | None
    end_date: dict[str, str | None] | None
    method: NotRequired[str | None]
    odometer_km: NotRequired[float | None]
    reason: str | None


class BriefAsset(TypedDict):
    kind: str
    state: str
    reason: str | None
    readings: ReadingValues
    life: BriefLife


class BriefAlert(AlertSubject):
    id: int
    code: str
    severity: str
    message: str
    raised_at: str
    acknowledged_at: str | None
    shelved_until: str | None
    due: NotRequired[Due]


class ReadingsMessage(MessageHeader):
    """Topic `readings`: a snapshot reduced to what a fleet needs."""

    format: int  # rises only if an older receiver would misread the message
    version: str
    seq: int
    epoch: str
    clock_doubtful: bool
    position: Position | None
    store: StoreStatus
    sources: dict[str, BriefSource]
    assets: dict[str, BriefAsset]
    alerts: list[BriefAlert]  # only the open ones
