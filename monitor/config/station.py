"""Loads a station's config, and checks that its sources and assets fit together."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from drivers.core.errors import InputError
from drivers.core.settings import ConfigPath, Settings, suggest
from drivers.core.source import Playback, Source, driver_names, load_driver
from drivers.core.units import parse_unit, unit_names
from monitor.assets.base import Asset, AssetSettings, Channel, Context
from monitor.assets.kinds import kind_names, load_kind
from monitor.config.network import HttpSettings, MqttSettings
from monitor.config.notify import NotifySettings
from monitor.config.templates import Table, with_template
from monitor.config.toml import read_toml
from monitor.config.validate import validate
from monitor.model.names import DEFAULT_STATE_DIR, check_name

Name = Annotated[str, AfterValidator(check_name)]


class StationSettings(Settings):
    id: Name
    """The station's name in MQTT topics and in the fleet."""
    state_dir: ConfigPath = Field(default=Path(DEFAULT_STATE_DIR), validate_default=True)
    """The folder of the database. One station uses it at a time."""
    checkpoint_s: float = Field(default=10.0, gt=0, le=3600)
    """The time between checkpoints. A power cut loses at most this much measurement."""
    history_s: float = Field(default=60.0, ge=1, le=900)
    """The finest time step of the stored history."""
    quota_mb: float = Field(default=500.0, ge=1)
    """The size limit of the database. Old waveforms are deleted first, then old passages and history."""


class _Tables(Settings):
    station: StationSettings
    http: HttpSettings | None = None
    mqtt: MqttSettings | None = None
    notify: dict[Name, NotifySettings] = Field(default_factory=dict)
    sources: dict[Name, dict[str, Any]] = Field(min_length=1)
    templates: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    assets: dict[Name, dict[str, Any]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Config:
    station: StationSettings
    http: HttpSettings | None
    mqtt: MqttSettings | None
    notify: dict[str, NotifySettings]
    sources: dict[str, Source[Any]]
    channels: dict[str, Channel]
    assets: dict[str, AssetSettings]
    path: Path
    document: dict[str, Any]  # the file's tables, as they were read

    def context(self) -> Context:
        return Context(self.channels, self.assets)

    def is_auxiliary(self, source: str) -> bool:
        """Whether the source gives only speeds or loads, and no asset's signal."""
        return all(self.signal_source(asset) != source for asset in self.assets)

    def signal_source(self, asset: str) -> str:
        """The source of the channels that this asset evaluates."""
        return next(self.channels[need.channel].source for need in self.assets[asset].needs() if need.signal)


@contextlib.contextmanager
def error_prefix(prefix: object) -> Iterator[None]:
    """Prefix the message of an InputError with a file name or config key."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{prefix}: {error}") from error


def load_config(path: Path, to_run: bool = False) -> Config:
    """Load and check a config, without opening a device or broker. `to_run` also checks secrets and recordings."""
    document = read_toml(path)
    folder = path.absolute().parent
    with error_prefix(path):
        tables = validate(_Tables, document, folder=folder)
        sources = {name: _source(f"sources.{name}", table, folder) for name, table in tables.sources.items()}
        assets = {
            name: _asset(f"assets.{name}", table, tables.templates, folder) for name, table in tables.assets.items()
        }
        shared = tables.station, tables.http, tables.mqtt, tables.notify
        config = Config(*shared, sources, _channels(sources), assets, path.absolute(), document)
        for name, settings in assets.items():
            _check_channels(f"assets.{name}", settings, config.channels)
        context = config.context()
        built = {}
        for name, settings in assets.items():
            with error_prefix(f"assets.{name}"):
                built[name] = load_kind(settings.kind)(name, settings, context)
        for name, settings in assets.items():
            _check_links(f"assets.{name}", settings, built)
        if to_run:
            _check_files(config)
    return config


def _check_files(config: Config) -> None:
    if config.http:
        config.http.token()
    if config.mqtt:
        config.mqtt.password()
        config.mqtt.tls()
    for name, source in config.sources.items():
        if isinstance(source, Playback):
            with error_prefix(f"sources.{name}"):
                source.fingerprint()


def _required_choice(prefix: str, table: dict[str, Any], key: str, choices: list[str]) -> str:
    if key not in table:
        raise InputError(f"{prefix}.{key}: is missing; choose from {', '.join(choices)}")
    if table[key] not in choices:
        raise InputError(f"{prefix}.{key}: unknown {key} {table[key]!r}; {suggest(str(table[key]), choices)}")
    return str(table[key])


def _source(prefix: str, table: dict[str, Any], folder: Path) -> Source[Any]:
    driver = load_driver(_required_choice(prefix, table, "driver", driver_names()))
    settings = validate(driver.settings_type, table, prefix, folder)
    with error_prefix(prefix):
        return driver(settings)


def _asset(prefix: str, own: Table, templates: dict[str, Table], folder: Path) -> AssetSettings:
    table = with_template(prefix, own, templates)
    try:
        kind = load_kind(_required_choice(prefix, table, "kind", kind_names()))
        return validate(kind.settings_type, table, prefix, folder)
    except InputError as error:
        if "template" not in own:
            raise
        raise InputError(f"{error} (it also has the keys of templates.{own['template']})") from error


def _channels(sources: dict[str, Source[Any]]) -> dict[str, Channel]:
    channels: dict[str, Channel] = {}
    for source_name, source in sources.items():
        for column, (name, settings) in enumerate(source.settings.channels.items()):
            if name in channels:
                taken_by = channels[name].source
                raise InputError(f"sources.{source_name}.channels.{name}: {taken_by!r} has this name too; rename one")
            channels[name] = Channel(name, source_name, column, parse_unit(settings.unit), settings.scale)
    return channels


def _check_links(prefix: str, settings: AssetSettings, assets: dict[str, Asset[Any, Any]]) -> None:
    for key, name, quantity in settings.reading_needs():
        if name not in assets:
            raise InputError(f"{prefix}.{key}: there is no asset {name!r}; {suggest(name, assets)}")
        if not assets[name].measures(quantity):
            others = ", ".join(other for other, asset in assets.items() if asset.measures(quantity))
            hint = f"choose from {others}" if others else "no asset in this config does"
            kind = assets[name].settings.kind
            raise InputError(f"{prefix}.{key}: the {kind} {name!r} does not measure {quantity}; {hint}")


def _check_channels(prefix: str, settings: AssetSettings, channels: dict[str, Channel]) -> None:
    for need in settings.needs():
        channel = channels.get(need.channel)
        if channel is None:
            raise InputError(f"{prefix}.{need.key}: no channel {need.channel!r}; {suggest(need.channel, channels)}")
        if need.dimensions and channel.unit.dimension not in need.dimensions:
            units = ", ".join(unit_names(*need.dimensions))
            raise InputError(f"{prefix}.{need.key}: channel {need.channel!r} is in {channel.unit.name}; use {units}")
    sources = {channels[need.channel].source for need in settings.needs() if need.signal}
    if len(sources) > 1:
        raise InputError(f"{prefix}: its sensors are on {' and '.join(sorted(sources))}; put them on one source")
