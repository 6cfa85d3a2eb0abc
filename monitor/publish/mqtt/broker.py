"""One connection to an MQTT broker, driven by the thread that made it.

paho's own thread dies quietly when a callback raises, and its queue resends what the outbox will resend. So each
attempt has a new client, whose callbacks only take notes.
"""

import contextlib
import ssl
import time
from collections import deque

from paho.mqtt.client import Client, MQTTMessage, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from monitor.config.network import BrokerSettings

_CONNECT_S = 3.0
_ANSWER_S = 4.0
_MOST_IN_FLIGHT = 20
_CHECK_LOGIN = "; check username, password_file and the client certificate"
_HINTS = {
    132: '; for a broker without MQTT 5, set version = "3.1.1" under [mqtt]',
    134: _CHECK_LOGIN,
    135: _CHECK_LOGIN,
}
"""By the reason code of a refused connection."""


class LinkError(Exception):
    """The connection could not be made, or is gone. The message says why."""


class BrokerConnection:
    """Set `client` up further, then `open`.

    Attributes:
        answers: the broker's answers to what was published, as (mid, reason), for the owner to take.
        messages: what has arrived, likewise.
        window, largest_bytes: the broker's limits on unanswered messages and on a packet.
    """

    def __init__(self, settings: BrokerSettings, client_id: str, clean: bool = True) -> None:
        self.answers: deque[tuple[int, ReasonCode]] = deque()
        self.messages: deque[MQTTMessage] = deque()
        self.window = _MOST_IN_FLIGHT
        self.largest_bytes = 1 << 28
        self._settings = settings
        self._clean = clean
        self._verdict: ReasonCode | None = None
        self._farewell: str | None = None
        five = settings.version == "5"
        self.client = client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if five else clean,
            protocol=MQTTv5 if five else MQTTv311,
            reconnect_on_failure=False,
        )
        client.connect_timeout = _CONNECT_S
        client.on_connect = lambda _client, _data, _flags, reason, limits: self._connected(reason, limits)
        client.on_publish = lambda _client, _data, mid, reason, _properties: self.answers.append((mid, reason))
        client.on_message = lambda _client, _data, message: self.messages.append(message)
        client.on_disconnect = lambda _client, _data, _flags, reason, _properties: self._note_farewell(str(reason))
        client.on_log = lambda _client, _data, _level, text: self._note_failure(text)

    def open(self, properties: Properties | None = None) -> None:
        """Secrets are read afresh, so a renewed certificate needs no restart."""
        settings, client = self._settings, self.client
        try:
            if settings.username:
                client.username_pw_set(settings.username, settings.password())
            if (context := settings.tls()) is not None:
                context.sslsocket_class = _ImpatientSocket
                client.tls_set_context(context)
            if settings.version == "5":
                client.connect(*settings.address, settings.keepalive_s, clean_start=self._clean, properties=properties)
            else:
                client.connect(*settings.address, settings.keepalive_s)
        except ssl.SSLCertVerificationError as error:
            raise LinkError(f"the broker's certificate is not accepted: {error.verify_message}") from error
        except ssl.SSLError as error:
            raise LinkError(f"TLS failed: {error.reason or error}") from error
        except (OSError, ValueError) as error:
            raise LinkError(f"cannot connect: {getattr(error, 'strerror', None) or error}") from error
        deadline_s = time.monotonic() + _ANSWER_S
        while self._verdict is None:
            if time.monotonic() > deadline_s:
                raise LinkError("the broker does not answer")
            self.work(0.1)

    def work(self, wait_s: float) -> None:
        """Send and receive, waiting this long at most."""
        failed = self.client.loop(wait_s)
        if self._verdict is not None and self._verdict.is_failure:
            hint = _HINTS.get(self._verdict.value, "")
            raise LinkError(f"the broker refused the connection: {self._verdict}{hint}")
        if failed:
            why = self._farewell or "no reason given"
            if self._verdict:
                raise LinkError(f"the broker closed the connection ({why})")
            # Not every broker says that it lacks the version: some just hang up.
            raise LinkError(
                f"the broker closed the connection before accepting it ({why}); "
                f"check the port, TLS, the client certificate, and that it speaks mqtt.version {self._settings.version}"
            )

    def close(self, with_will: bool = False) -> None:
        """`with_will` drops the connection as a failure would."""
        if not with_will:
            with contextlib.suppress(OSError):
                self.client.disconnect()
        if (line := self.client.socket()) is not None:
            line.close()
        # The callbacks refer back to this object, and the cycle would keep the client's descriptors open.
        client = self.client
        client.on_connect = client.on_publish = client.on_message = client.on_disconnect = client.on_log = None

    def _connected(self, reason: ReasonCode, limits: Properties | None) -> None:
        self._verdict = reason
        self.window = min(self.window, getattr(limits, "ReceiveMaximum", self.window))
        self.largest_bytes = getattr(limits, "MaximumPacketSize", self.largest_bytes)

    def _note_farewell(self, reason: str) -> None:
        if reason != "Unspecified error":
            self._farewell = self._farewell or reason

    def _note_failure(self, text: str) -> None:
        """Under TLS 1.3 a refused client certificate shows only after the handshake, and paho only logs it."""
        if text.startswith("failed to receive on socket: "):
            self._note_farewell(text.partition(": ")[2])


class _ImpatientSocket(ssl.SSLSocket):
    """paho gives a handshake the whole keep-alive time, which would space the attempts too far apart."""

    def do_handshake(self, block: bool = False) -> None:
        self.settimeout(_ANSWER_S)
        super().do_handshake(block)
