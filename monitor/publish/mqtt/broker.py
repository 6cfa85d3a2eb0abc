"""One connection to an MQTT broker, driven by the thread that made it.

paho's own thread ends silently when a callback raises, and its queue would duplicate what the outbox resends. So each
connection attempt has a new client, whose callbacks only record what happened.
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

_FIRST_TIMEOUT_S, _LONGEST_TIMEOUT_S = 4.0, 32.0
_MAX_IN_FLIGHT = 20
_CHECK_LOGIN = "; check username, password_file and the client certificate"
_HINTS = {
    132: '; for a broker without MQTT 5, set version = "3.1.1" under [mqtt]',
    134: _CHECK_LOGIN,
    135: _CHECK_LOGIN,
}
"""Advice for a refused connection, by MQTT 5 reason code."""


class LinkError(Exception):
    """The connection failed or was lost."""


class ConnectTimeout:
    """The wait for each step of connecting. It doubles after a timeout, up to 32 s, and then starts again.

    So a slow link connects, and a link that returns after a long outage is still found soon.
    """

    def __init__(self) -> None:
        self.seconds = _FIRST_TIMEOUT_S

    def expired(self) -> None:
        self.seconds = 2 * self.seconds if self.seconds < _LONGEST_TIMEOUT_S else _FIRST_TIMEOUT_S


class BrokerConnection:
    """A paho client without a thread. Configure `client` if needed, call `open`, then call `poll` repeatedly.

    Attributes:
        acks, messages: received acknowledgements, as (message id, reason), and messages. The caller removes them.
        window, max_packet_bytes: the broker's limits on unacknowledged messages and on packet size.
    """

    def __init__(self, settings: BrokerSettings, client_id: str, timeout: ConnectTimeout, clean: bool = True) -> None:
        self.acks: deque[tuple[int, ReasonCode]] = deque()
        self.messages: deque[MQTTMessage] = deque()
        self.window = _MAX_IN_FLIGHT
        self.max_packet_bytes = 1 << 28
        self._settings = settings
        self._clean, self._timeout = clean, timeout
        self._connect_result: ReasonCode | None = None
        self._close_reason: str | None = None
        is_v5 = settings.version == "5"
        self.client = client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if is_v5 else clean,
            protocol=MQTTv5 if is_v5 else MQTTv311,
            reconnect_on_failure=False,
        )
        client.connect_timeout = timeout.seconds
        client.on_connect = lambda _client, _data, _flags, reason, limits: self._on_connect(reason, limits)
        client.on_publish = lambda _client, _data, mid, reason, _properties: self.acks.append((mid, reason))
        client.on_message = lambda _client, _data, message: self.messages.append(message)
        client.on_disconnect = lambda _client, _data, _flags, reason, _properties: self._on_close(str(reason))
        client.on_log = lambda _client, _data, _level, text: self._on_log(text)

    def open(self, properties: Properties | None = None) -> None:
        """Connect, or raise LinkError. Secrets are read each time, so a renewed certificate needs no restart."""
        settings, client = self._settings, self.client
        try:
            if settings.username:
                client.username_pw_set(settings.username, settings.password())
            if (context := settings.tls()) is not None:
                context.sslsocket_class = type("_Socket", (_TimeoutSocket,), {"handshake_s": self._timeout.seconds})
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
            if isinstance(error, TimeoutError):
                self._timeout.expired()
            is_plain = isinstance(error, ConnectionResetError) and settings.url.startswith("mqtts")
            hint = "; does this port speak TLS?" if is_plain else ""
            raise LinkError(f"cannot connect: {getattr(error, 'strerror', None) or error}{hint}") from error
        deadline_s = time.monotonic() + self._timeout.seconds
        while self._connect_result is None:
            if time.monotonic() > deadline_s:
                self._timeout.expired()
                raise LinkError("the broker does not answer")
            self.poll(0.1)

    def poll(self, wait_s: float) -> None:
        """Send and receive for at most `wait_s`. Raises LinkError."""
        failed = self.client.loop(wait_s)
        if self._connect_result is not None and self._connect_result.is_failure:
            hint = _HINTS.get(self._connect_result.value, "")
            raise LinkError(f"the broker refused the connection: {self._connect_result}{hint}")
        if failed:
            why = self._close_reason or "no reason given"
            if self._connect_result:
                raise LinkError(f"the broker closed the connection ({why})")
            # Some brokers that lack this MQTT version just disconnect.
            raise LinkError(
                f"the broker closed the connection before accepting it ({why}); "
                f"check the port, TLS, the client certificate, and mqtt.version {self._settings.version}"
            )

    def close(self, with_will: bool = False) -> None:
        """With `with_will`, send no DISCONNECT, so that the broker publishes the last will."""
        if not with_will:
            with contextlib.suppress(OSError):
                self.client.disconnect()
        if (sock := self.client.socket()) is not None:
            sock.close()
        # The callbacks refer back to this object, and the cycle would keep the client's descriptors open.
        client = self.client
        client.on_connect = client.on_publish = client.on_message = client.on_disconnect = client.on_log = None

    def _on_connect(self, reason: ReasonCode, limits: Properties | None) -> None:
        self._connect_result = reason
        self.window = min(self.window, getattr(limits, "ReceiveMaximum", self.window))
        self.max_packet_bytes = getattr(limits, "MaximumPacketSize", self.max_packet_bytes)

    def _on_close(self, reason: str) -> None:
        if reason != "Unspecified error":
            self._close_reason = self._close_reason or reason

    def _on_log(self, text: str) -> None:
        """Under TLS 1.3 a refused client certificate shows only after the handshake, and paho only logs it."""
        if text.startswith("failed to receive on socket: "):
            self._on_close(text.partition(": ")[2])


class _TimeoutSocket(ssl.SSLSocket):
    """Limits the TLS handshake. paho allows it the whole keep-alive time, which delays the next attempt."""

    handshake_s: float

    def do_handshake(self, block: bool = False) -> None:
        self.settimeout(self.handshake_s)
        super().do_handshake(block)
