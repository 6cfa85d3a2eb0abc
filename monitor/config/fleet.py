"""The config of a fleet gateway."""

from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from drivers.core.errors import InputError
from drivers.core.settings import ConfigPath, Settings
from monitor.config.network import BrokerSettings, HttpSettings
from monitor.config.notify import NotifySettings
from monitor.config.station import Name, error_prefix
from monitor.config.toml import read_toml
from monitor.config.validate import validate
from monitor.model.names import DEFAULT_STATE_DIR


class FleetSettings(Settings):
    state_dir: ConfigPath = Field(default=Path(DEFAULT_STATE_DIR), validate_default=True)
    """The folder of the gateway's database, which also holds its identity at the broker. Never copy it to another."""
    history_url: str | None = None
    """The URL of VictoriaMetrics; for a cluster, the insert URL up to `/prometheus`. Without it, no history is kept."""
    silence_s: float = Field(default=180.0, ge=1)
    """A station or asset that sends nothing for this long is `unknown`."""
    silent_days: float = Field(default=7.0, gt=0)
    """A station that sends nothing for this long is put on the work list."""
    spool_mb: float = Field(default=2000.0, gt=0)
    """The disk space for history that waits for VictoriaMetrics. When it is full, messages wait in the broker."""
    group: Name | None = None
    """Gateways of one group share the history writing. Without a group, this one writes all of it."""
    view: bool = True
    """If false, the gateway only writes its share of the group's history, and shows no station."""

    @field_validator("history_url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        parts = urlsplit(url)
        if "@" in url:
            raise ValueError("a login does not belong in the URL; let a proxy such as vmauth add it")
        plain = url.isascii() and url.isprintable() and not set(url) & set(" ?#")
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or not plain:
            raise ValueError(f'{url!r} is not VictoriaMetrics\' address; write it like "http://127.0.0.1:8428"')
        return url.rstrip("/")

    @model_validator(mode="after")
    def _check_group(self) -> Self:
        if self.group and not self.history_url:
            raise ValueError("a group shares the history writing; add a history_url")
        if not self.view and not self.group:
            raise ValueError("with view = false a gateway only writes its share of the history; add a group")
        return self


class FleetConfig(Settings):
    fleet: FleetSettings
    mqtt: BrokerSettings
    http: HttpSettings | None = None
    notify: dict[Name, NotifySettings] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_mqtt_version(self) -> Self:
        if self.fleet.group and self.mqtt.version != "5":
            raise ValueError("fleet.group: sharing needs MQTT 5; remove it, or remove mqtt.version")
        if self.notify and not self.fleet.view:
            raise ValueError("notify: with view = false a gateway sees no alert; notify from one that has a view")
        return self


def load_fleet_config(path: Path) -> FleetConfig:
    """Validate the file and check its secrets. It opens neither the broker nor the database."""
    document = read_toml(path)
    with error_prefix(path):
        if "station" in document and "fleet" not in document:
            raise InputError("this is a station's config, for `railvib run`; a fleet's has a [fleet] table")
        config = validate(FleetConfig, document, folder=path.absolute().parent)
        config.mqtt.password()
        config.mqtt.tls()
        if config.http:
            config.http.token()
    return config
