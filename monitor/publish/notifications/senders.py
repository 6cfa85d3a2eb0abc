"""Sends one message to a webhook, or through Apprise. No error repeats any part of the address."""

import base64
import contextlib
import http.client
import logging
import ssl
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import unquote, urlsplit

from drivers.core.errors import InputError
from monitor.config.notify import NotifySettings
from monitor.config.station import error_prefix
from monitor.model.jsonable import Json, dumps
from monitor.publish.notifications.text import title_and_body

_TIMEOUT_S = 15.0

Sender = Callable[[Json], str | None]
"""Returns why the message was not delivered, or None."""


def make_senders(targets: Mapping[str, NotifySettings]) -> dict[str, Sender]:
    """Raises InputError for an address that cannot be used. Nothing is sent yet."""
    senders: dict[str, Sender] = {}
    for name, settings in targets.items():
        with error_prefix(f"notify.{name}"):
            address = settings.address()
            senders[name] = _Webhook(address) if address.lower().startswith(("http:", "https:")) else _Apprise(address)
    return senders


class _Webhook:
    """A redirect counts as a failure, since following it would send the alert to another host."""

    def __init__(self, address: str) -> None:
        try:
            self._url = url = urlsplit(address)
            is_valid = url.hostname and url.port != 0 and address.isascii() and address.isprintable()
        except ValueError:
            is_valid = False
        if not is_valid or " " in address:
            raise InputError("its address is not a URL like https://example.org/hook")
        self._headers = {"Content-Type": "application/json", "User-Agent": "railvib"}
        if url.username is not None:
            login = f"{unquote(url.username)}:{unquote(url.password or '')}"
            self._headers["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"

    def __call__(self, message: Json) -> str | None:
        url = self._url
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        route = (url.path or "/") + (url.query and f"?{url.query}")
        try:
            with contextlib.closing(kind(url.hostname or "", url.port, timeout=_TIMEOUT_S)) as connection:
                connection.request("POST", route, dumps(message), self._headers)
                status = connection.getresponse().status
        except ssl.SSLError as error:
            return f"TLS failed ({error.reason})"
        except (OSError, ValueError, http.client.HTTPException) as error:
            return f"the server cannot be reached ({getattr(error, 'strerror', None) or type(error).__name__})"
        return None if 200 <= status < 300 else f"the server answers with status {status}"


class _Apprise:
    def __init__(self, address: str) -> None:
        # These libraries log hosts, user names and tokens.
        for name in ("apprise", "urllib3"):
            logging.getLogger(name).propagate = False
            logging.getLogger(name).addHandler(logging.NullHandler())
        try:
            import apprise
        except ImportError:
            raise InputError("mail and chat need Apprise; run: pip install 'railvib[notify]'") from None
        self._services: Any = apprise.Apprise()
        if not self._services.add(address):
            raise InputError("its address is neither http(s):// nor a valid Apprise URL")

    def __call__(self, message: Json) -> str | None:
        title, body = title_and_body(message)
        kind = "success" if message.get("cleared_at") else "failure" if message["severity"] == "alarm" else "warning"
        if self._services.notify(body, title, notify_type=kind, body_format="text"):
            return None
        return "the service cannot be reached or refuses it; check the address, the login and the network"
