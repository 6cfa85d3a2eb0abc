"""The policy for messages that the broker refuses, so that they cannot block the outbox.

Some brokers refuse a message by closing the connection, which looks like a bad link. So each message that was in
flight at a disconnect becomes a suspect, and is sent again alone.

    suspect, 4 quick disconnects in a row --+
    over the broker's size limit -----------+--> refused: counted and skipped --> an alert is retried later
    answered with an error code ------------+

The times and counts are engineering estimates.
"""

import time
from typing import NamedTuple

from monitor.publish.mqtt.send_queue import Outgoing

# A disconnect counts against a suspect only if the link was stable before it was sent, and broke quickly after.
_STABLE_LINK_S, _QUICK_DISCONNECT_S, _MAX_DISCONNECTS = 0.5, 2.0, 4
_BLOCK_S = 600.0
_FIRST_RETRY_S, _MAX_RETRY_S = 10.0, 3600.0
_MAX_RETRIED_ALERTS = 1000


class _TopicBlock(NamedTuple):
    """Until `until_s`, payloads of `min_bytes` or more are refused unsent, since each refusal may cost the link."""

    until_s: float
    min_bytes: int
    refusal: str


class RefusalPolicy:
    """Decides which messages to skip or retry. It does no I/O. `count` and `latest` describe the refusals so far."""

    def __init__(self) -> None:
        self.count = 0
        self.latest: str | None = None
        self._disconnects: dict[int | str, int] = {}
        self._blocks: dict[str, _TopicBlock] = {}
        self._to_retry: dict[int | str, Outgoing] = {}
        self._retry_at_s, self._retry_every_s = 0.0, _FIRST_RETRY_S

    def reason_to_skip(self, message: Outgoing, max_packet_bytes: int) -> str | None:
        """Why the message counts as refused without being sent, or None."""
        size, block = message.packet_bytes, self._blocks.get(message.topic)
        if size > max_packet_bytes:
            return f"{size} bytes are over the broker's limit of {max_packet_bytes}"
        if block and time.monotonic() < block.until_s and len(message.payload) >= block.min_bytes:
            return block.refusal
        if self._disconnects.get(message.key, 0) >= _MAX_DISCONNECTS:
            refusal = f"the broker disconnects on this message; check its size limit ({size} bytes) and access rules"
            self.block_topic(message, refusal)
            return refusal
        return None

    def block_topic(self, message: Outgoing, refusal: str) -> None:
        """Skip messages of about this size or larger on this topic for 10 minutes. Alerts are always tried."""
        if not message.is_alert:
            min_bytes = len(message.payload) * 9 // 10
            self._blocks[message.topic] = _TopicBlock(time.monotonic() + _BLOCK_S, min_bytes, refusal)

    def add_suspect(self, message: Outgoing) -> None:
        self._disconnects.setdefault(message.key, 0)

    def suspect_delay_s(self, message: Outgoing) -> float | None:
        """How long the link must stay up before this suspect is sent alone; None if it is no suspect."""
        if message.key not in self._disconnects:
            return None
        return _STABLE_LINK_S if self._disconnects[message.key] else 0.0

    def record_disconnect(self, suspect: Outgoing, after_s: float) -> None:
        quick = after_s < _QUICK_DISCONNECT_S
        self._disconnects[suspect.key] = self._disconnects.get(suspect.key, 0) + 1 if quick else 0

    def record_result(self, message: Outgoing, refusal: str | None) -> bool:
        """Returns whether this is a new refusal."""
        self._disconnects.pop(message.key, None)
        if not refusal or message.key in self._to_retry:
            return False
        if message.is_alert and len(self._to_retry) < _MAX_RETRIED_ALERTS:
            self._to_retry[message.key] = message
            self._retry_at_s = max(self._retry_at_s, time.monotonic() + _FIRST_RETRY_S)
        self.count += 1
        self.latest = f"{message.topic}: {refusal}"
        return True

    def next_retry(self) -> Outgoing | None:
        """The next refused alert, if a retry is due: the rules or the link may have been repaired. The wait doubles."""
        if not self._to_retry or time.monotonic() < self._retry_at_s:
            return None
        message = self._to_retry.pop(next(iter(self._to_retry)))
        self._to_retry[message.key] = message
        self._retry_every_s = min(2 * self._retry_every_s, _MAX_RETRY_S)
        self._retry_at_s = time.monotonic() + self._retry_every_s
        return message

    def record_retry_accepted(self, message: Outgoing) -> None:
        """Make the other refused alerts due at once, oldest first."""
        del self._to_retry[message.key]
        self._to_retry = dict(sorted(self._to_retry.items()))
        self._retry_at_s, self._retry_every_s = 0.0, _FIRST_RETRY_S
