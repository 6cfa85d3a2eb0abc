"""The options that select a station, an alert and a period."""

import functools
import os
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from drivers.core.errors import InputError
from monitor.model.timestamps import format_time

if TYPE_CHECKING:
    from monitor.cli._client.local import StoppedStation
    from monitor.cli._client.remote import HttpClient

_USUAL_CONFIGS = (Path("railvib.toml"), Path("/etc/railvib/railvib.toml"))
_UNIT_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}

RECORD_ID = click.IntRange(1, 2**62)
config_option = click.option(
    "-c",
    "--config",
    type=click.Path(path_type=Path),
    help="The config file. By default railvib.toml, here or in /etc/railvib.",
)


def find_config(path: Path | None) -> Path:
    path = path or next(filter(Path.exists, _USUAL_CONFIGS), None)
    if path is None:
        raise InputError("there is no railvib.toml here; name a config with -c, or write one with `railvib init`")
    return path


@dataclass(frozen=True)
class StationAddress:
    """A station or fleet, given by its config file or by its URL."""

    config: Path | None
    url: str | None
    token_file: Path | None

    def connect_fleet(self) -> "HttpClient":
        from monitor.cli._client.remote import HttpClient

        if not isinstance(client := self.connect(), HttpClient) or "stations" not in client.status(limit=0):
            raise InputError("this needs a fleet; at a station, give an alert's ID or an ASSET without STATION/")
        return client

    def connect(self, to_change: bool = False) -> "HttpClient | StoppedStation":
        from monitor.cli._client.local import find_station
        from monitor.cli._client.remote import HttpClient

        if self.url is None:
            return find_station(find_config(self.config), to_change)
        token = self.token_file.read_text("utf-8-sig") if self.token_file else os.environ.get("RAILVIB_TOKEN", "")
        return HttpClient(self.url, token.strip())


class AlertName(click.ParamType[tuple[str | None, int]]):
    """`ID`, or `STATION/ID` in a fleet."""

    name = "alert"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[str | None, int]:
        station, _, number = value.rpartition("/")
        return station or None, RECORD_ID.convert(number, param, ctx)


def station_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds `-c`, `--url` and `--token-file`, and passes them as `station`."""

    @config_option
    @click.option("--url", help="The address of a running station, instead of its config.")
    @click.option(
        "--token-file",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="The file with the token for changes through --url. Or set RAILVIB_TOKEN.",
    )
    @functools.wraps(function)
    def with_station(config: Path | None, url: str | None, token_file: Path | None, **others: Any) -> None:
        if config and url:
            raise InputError("give either -c or --url, not both")
        function(station=StationAddress(config, url, token_file), **others)

    return with_station


def _age_to_time(context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    age = re.fullmatch(r"(\d{1,9}(?:\.\d+)?)([smhd])", text or "")
    return format_time(max(0.0, time.time() - float(age[1]) * _UNIT_SECONDS[age[2]])) if age else text


since_option = click.option(
    "--since", callback=_age_to_time, help="The start: a time such as 2026-03-01T12:00Z, or an age: 90m, 12h, 7d."
)
until_option = click.option("--until", callback=_age_to_time, help="The end, written like --since.")


def without_none(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in arguments.items() if value is not None}
