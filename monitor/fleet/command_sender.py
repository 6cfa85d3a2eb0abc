"""The thread that keeps each station's pending commands at the broker, as one retained message.

A station gets that message whenever it connects, even while the gateway is down. It is published again after each
change and each new connection, since a broker may lose it, and every 30 s while it waits.
"""

import logging
import math
import threading
import time

from drivers.core.backoff import Backoff
from drivers.core.errors import InputError
from monitor.config.network import BrokerSettings
from monitor.fleet.commands import CommandBook
from monitor.fleet.state import FleetCommand
from monitor.model.commands import MAX_COMMANDS, Command
from monitor.model.jsonable import dumps
from monitor.model.timestamps import format_time
from monitor.publish.mqtt.broker import BrokerConnection, ConnectTimeout, LinkError
from monitor.publish.mqtt.messages import topic

log = logging.getLogger(__name__)

_REPEAT_S = 30.0
_IDLE_S = 0.5
_MAX_BYTES = 60_000


class CommandSender(threading.Thread):
    """It connects once the first command is given. `reason` says why the broker does not have the commands."""

    def __init__(self, book: CommandBook, settings: BrokerSettings) -> None:
        super().__init__(name="commands", daemon=True)
        self.reason: str | None = None
        self._book, self._settings = book, settings
        self._published: dict[str, tuple[list[FleetCommand], float]] = {}
        self._stopping = threading.Event()

    def stop(self) -> None:
        self._stopping.set()
        self._book.changed.set()
        self.join(5.0)

    def run(self) -> None:
        backoff, timeout = Backoff(), ConnectTimeout()
        while not self._stopping.is_set():
            if not (self._book.pending or self._published):
                self._wait()
                continue
            connection = BrokerConnection(self._settings, f"railvib-fleet-{self._book.gateway}-commands", timeout)
            try:
                connection.open()
                self._published = dict.fromkeys(self._published, ([], -math.inf))
                while not self._stopping.is_set():
                    self._publish_due(connection)
                    backoff.reset()
                    self._wait()
                    connection.poll(0.0)
            except (LinkError, InputError, OSError) as error:
                self._set_reason(f"the broker is unreachable: {error}" if self._book.pending else None)
                self._stopping.wait(backoff.next_s())
            finally:
                connection.close()

    def _wait(self) -> None:
        self._book.changed.wait(_IDLE_S)
        self._book.changed.clear()

    def _publish_due(self, connection: BrokerConnection) -> None:
        pending, refusals = self._book.pending, []
        for station in pending.keys() | self._published.keys():
            commands = pending.get(station, [])
            before, at_s = self._published.get(station, ([], -math.inf))
            if (commands != before or time.monotonic() - at_s >= _REPEAT_S) and not self._stopping.is_set():
                refusals.append(self._publish(connection, station, commands))
                self._published[station] = commands, time.monotonic()
                if not commands:
                    del self._published[station]
        if refusals:
            self._set_reason(next(filter(None, refusals), None))

    def _publish(self, connection: BrokerConnection, station: str, commands: list[FleetCommand]) -> str | None:
        """An empty payload clears the topic. Returns why the broker refused it."""
        sent = [
            {key: each.get(key) for key in Command.__annotations__ if key in each} for each in commands[:MAX_COMMANDS]
        ]
        while len(sent) > 1 and len(dumps(sent)) > _MAX_BYTES:
            sent.pop()
        payload = dumps({"station": station, "time": format_time(time.time()), "commands": sent}) if sent else ""
        connection.client.publish(topic(station, "commands", self._book.gateway), payload, qos=1, retain=True)
        deadline_s = time.monotonic() + 2 * self._settings.keepalive_s
        while not connection.acks:
            if time.monotonic() > deadline_s or self._stopping.is_set():
                raise LinkError("the broker has stopped answering")
            connection.poll(0.1)
        code = connection.acks.popleft()[1]
        return f"the broker refuses commands ({code}); check its access rules" if code.is_failure else None

    def _set_reason(self, reason: str | None) -> None:
        if reason and not self.reason:
            log.warning("commands wait, since %s", reason)
        self.reason = reason
