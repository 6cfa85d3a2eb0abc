"""The `[http]` and `[mqtt]` tables, which stations and fleets share."""

import ipaddress
import os
import ssl
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from drivers.core.errors import InputError
from drivers.core.settings import Settings

_MIN_TOKEN_LENGTH = 8
_CREDENTIAL_STORE = Path("/etc/credstore")


def _find_secret(path: Path, info: ValidationInfo) -> Path:
    beside: Path = (info.context or {}).get("folder", Path()) / path.expanduser()
    credentials = os.environ.get("CREDENTIALS_DIRECTORY")
    places = [credentials / path, beside] if credentials else [beside, _CREDENTIAL_STORE / path]
    return next((place for place in places if os.access(place, os.F_OK)), beside)


SecretPath = Annotated[Path, AfterValidator(_find_secret)]
"""A relative path is searched in the config's folder, and in systemd's credentials (outside a unit: /etc/credstore)."""


def read_secret(path: Path, key: str) -> str:
    try:
        secret = path.read_text(encoding="utf-8-sig").strip("\r\n")
    except OSError as error:
        raise InputError(f"{key}: cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError:
        raise InputError(f"{key}: {path} is not UTF-8 text") from None
    if not secret:
        raise InputError(f"{key}: {path} is empty")
    return secret


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class HttpSettings(Settings):
    listen: str = "127.0.0.1:9477"
    """HOST:PORT of the page, the API and `/metrics`."""
    token_file: SecretPath | None = None
    """The file with the token for changes. Without one, the server is read-only unless it listens on loopback."""
    hosts: list[str] = Field(default_factory=list)
    """DNS names by which this computer is reached. Its addresses, `localhost` and its host name always work."""

    @field_validator("listen")
    @classmethod
    def _check_listen(cls, listen: str) -> str:
        host, _, port = listen.rpartition(":")
        if not host or not port.isdecimal() or int(port) > 65535:
            raise ValueError(f'{listen!r} is not HOST:PORT; write it like "127.0.0.1:9477"')
        return listen

    @property
    def address(self) -> tuple[str, int]:
        host, _, port = self.listen.rpartition(":")
        return host.strip("[]"), int(port)

    def token(self) -> str | None:
        if self.token_file is None:
            return None
        token = read_secret(self.token_file, "http.token_file").strip()
        if len(token) < _MIN_TOKEN_LENGTH or not token.isascii():
            raise InputError(f"http.token_file: the token needs {_MIN_TOKEN_LENGTH} or more ASCII characters")
        return token


class BrokerSettings(Settings):
    url: str
    """`mqtt://HOST[:PORT]`, or `mqtts://` for TLS."""
    version: Literal["5", "3.1.1"] = "5"
    """The MQTT version. With 3.1.1, a broker cannot report that it refused a message."""
    username: str | None = None
    """The name to log in with."""
    password_file: SecretPath | None = None
    """The file with the password."""
    ca_file: SecretPath | None = None
    """The CA certificates that verify the broker; by default the system's."""
    cert_file: SecretPath | None = None
    """This client's certificate."""
    key_file: SecretPath | None = None
    """The client's private key, unless `cert_file` holds it too."""
    keepalive_s: int = Field(default=30, ge=2, le=3600)
    """The MQTT keep-alive time. A dead link is detected within twice this time."""

    @field_validator("version", mode="before")
    @classmethod
    def _accept_unquoted_5(cls, version: object) -> object:
        return "5" if version in (5, "5.0") else version

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        parts = urlsplit(url)
        if "@" in url:
            raise ValueError("a login does not belong in the URL; use username and password_file")
        if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname or parts.port == 0 or parts.path.strip("/"):
            raise ValueError(f'{url!r} is not a broker\'s address; write it like "mqtt://127.0.0.1:1883"')
        return url

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if self.password_file and not self.username:
            raise ValueError("password_file needs a username")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs a cert_file")
        if (self.ca_file or self.cert_file) and not self.secure:
            raise ValueError("certificates are used only with TLS; start the url with mqtts://")
        return self

    @property
    def secure(self) -> bool:
        return urlsplit(self.url).scheme == "mqtts"

    @property
    def address(self) -> tuple[str, int]:
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or (8883 if self.secure else 1883)

    def password(self) -> str | None:
        return read_secret(self.password_file, "mqtt.password_file") if self.password_file else None

    def tls(self) -> ssl.SSLContext | None:
        if not self.secure:
            return None
        key = "ca_file"
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                key = "cert_file"
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except OSError as error:
            raise InputError(f"mqtt.{key}: cannot load {getattr(self, key)}, or its key: {error}") from error
        return context


class MqttSettings(BrokerSettings):
    interval_s: float = Field(default=60.0, ge=0.2, le=60)
    """How often readings are sent. Alerts and changes of state go at once."""
    outbox_mb: float = Field(default=50.0, gt=0)
    """The disk space for messages that wait for the broker. Old readings are thinned before any alert is dropped."""
    accept_commands: bool = False
    """Let a fleet acknowledge, shelve, dismiss and replace. The broker's access rules decide who may send these."""
