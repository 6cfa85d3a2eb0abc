"""The notifications that wait, and a thread for each address that sends them.

The owner stores the queue in the transaction of the alert that it is about:

    add ──► changes ──► (the owner commits) ──► release ──► sent by the thread ──► changes ──► (the owner commits)

So a restart loses none, and repeats one only if it comes between the sending and the next commit.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

from monitor.config.notify import NotifySettings
from monitor.model.findings import State
from monitor.model.jsonable import Json
from monitor.model.status import NotificationStatus
from monitor.model.stored import StoredModel
from monitor.publish.notifications.senders import Sender, make_senders
from monitor.publish.notifications.text import digest

log = logging.getLogger(__name__)

_MAX_WAITING = 200
_SINGLE_MESSAGES, _FLOOD_WINDOW_S = 5, 3600.0
_FIRST_PAUSE_S, _LONGEST_PAUSE_S, _LONGEST_ALARM_PAUSE_S = 10.0, 900.0, 60.0
_FIRST_RETRY_S, _LONGEST_RETRY_S = 1.0, 60.0
_STOP_S = 3.0


class Waiting(StoredModel):
    """The alert messages that wait for one address, and how many more did not fit."""

    messages: list[Json] = []
    dropped: int = 0


class FloodLimit:
    """Five messages an hour go at once. After that the pause doubles, and what gathers in it makes one digest."""

    def __init__(self) -> None:
        self._sent_s: deque[float] = deque()

    def allowed(self, messages: list[Json], now_s: float) -> int:
        """How many of these messages to send now, as one."""
        while self._sent_s and now_s - self._sent_s[0] > _FLOOD_WINDOW_S:
            self._sent_s.popleft()
        if (free := _SINGLE_MESSAGES - len(self._sent_s)) > 0:
            return len(messages) if len(messages) > free else min(1, len(messages))
        has_alarm = any(message["severity"] == "alarm" and not message.get("cleared_at") for message in messages)
        pause_s = min(_FIRST_PAUSE_S * 2**-free, _LONGEST_ALARM_PAUSE_S if has_alarm else _LONGEST_PAUSE_S)
        return len(messages) if now_s - self._sent_s[-1] >= pause_s else 0

    def record(self, now_s: float) -> None:
        self._sent_s.append(now_s)


class _Target:
    """`released` messages, counted from the first, are stored. Of these, `sending` are on their way."""

    def __init__(self, settings: NotifySettings, waiting: Waiting) -> None:
        self.settings, self.waiting = settings, waiting
        self.released, self.sending = len(waiting.messages), 0
        self.reason: str | None = None

    def level(self, alert: Mapping[str, Any] | None) -> int:
        """0 for an alert that this address is not told of."""
        if not alert or alert.get("cleared_at") or alert.get("shelved_until"):
            return 0
        rank = State(alert["severity"]).rank
        return rank if rank >= State(self.settings.severity).rank else 0

    def add(self, message: Json) -> None:
        """In a full queue the oldest warning makes room."""
        messages = self.waiting.messages
        messages.append(message)
        if len(messages) - self.sending > _MAX_WAITING:
            at = min(range(self.sending, len(messages)), key=lambda at: messages[at]["severity"] == "alarm")
            del messages[at]
            self.waiting.dropped += 1
            self.released -= at < self.released


class NotificationQueue:
    """Thread-safe, and never waits for the network. What is stored for a name that is no longer configured goes."""

    def __init__(self, targets: Mapping[str, NotifySettings], stored: Json) -> None:
        self._targets = {
            name: _Target(each, Waiting.from_document(stored.get(name, {}))) for name, each in targets.items()
        }
        self.has_changed = bool(stored.keys() - targets.keys())
        self._condition = threading.Condition()
        self._stopping = False
        self._threads: list[threading.Thread] = []

    def add(self, message: Json, before: Mapping[str, Any] | None) -> None:
        """Queue the message if its alert is new, worse or no longer shelved. `before` is the alert's last state."""
        with self._condition:
            for target in self._targets.values():
                has_cleared = target.settings.cleared and message.get("cleared_at") and target.level(before)
                if has_cleared or target.level(message) > target.level(before):
                    target.add(message)
                    self.has_changed = True

    def changes(self) -> Json | None:
        """The document to store, if it has changed since the last call."""
        with self._condition:
            if not self.has_changed:
                return None
            self.has_changed = False
            return {name: target.waiting.to_document() for name, target in self._targets.items()}

    def release(self) -> None:
        """Let all that was added be sent."""
        with self._condition:
            for target in self._targets.values():
                if target.released < len(target.waiting.messages):
                    target.released = len(target.waiting.messages)
                    self._condition.notify_all()

    def status(self) -> dict[str, NotificationStatus]:
        return {
            name: {"waiting": len(each.waiting.messages), "dropped": each.waiting.dropped, "reason": each.reason}
            for name, each in self._targets.items()
        }

    def start(self) -> None:
        """Raises InputError for a bad address."""
        senders = make_senders({name: target.settings for name, target in self._targets.items()})
        for name, sender in senders.items():
            self._threads.append(threading.Thread(target=self._run, args=(name, sender), name="notify", daemon=True))
            self._threads[-1].start()

    def stop(self) -> None:
        """Send for a few seconds more, without the pause of a flood. The rest stays in the queue."""
        with self._condition:
            self._stopping = True
            self._condition.notify_all()
        deadline_s = time.monotonic() + _STOP_S
        for thread in self._threads:
            thread.join(max(0.0, deadline_s - time.monotonic()))

    def _run(self, name: str, send: Sender) -> None:
        target, limit, retry_s = self._targets[name], FloodLimit(), _FIRST_RETRY_S
        while message := self._next(target, limit):
            try:
                reason = send(message)
            except Exception as error:  # its text may hold the address
                reason = f"sending failed ({type(error).__name__})"
            if reason != target.reason:
                log.warning("notify.%s: %s", name, f"it waits, since {reason}" if reason else "it is sent again")
            with self._condition:
                target.reason, count, target.sending = reason, target.sending, 0
                if reason is None:
                    del target.waiting.messages[:count]
                    target.waiting.dropped -= message["digest"]["count"] - count if "digest" in message else 0
                    target.released -= count
                    self.has_changed, retry_s = True, _FIRST_RETRY_S
                    limit.record(time.monotonic())
                elif self._condition.wait_for(lambda: self._stopping, retry_s):
                    return
                else:
                    retry_s = min(2 * retry_s, _LONGEST_RETRY_S)

    def _next(self, target: _Target, limit: FloodLimit) -> Json | None:
        with self._condition:
            while True:
                ready = target.waiting.messages[: target.released]
                if count := limit.allowed(ready, time.monotonic()) or self._stopping * len(ready):
                    target.sending = count
                    return digest(ready[:count], target.waiting.dropped)
                if self._stopping:
                    return None
                self._condition.wait(1.0 if ready else None)
