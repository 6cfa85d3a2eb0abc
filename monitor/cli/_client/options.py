"""The options by which a command names its station, and what all changes to one have in common."""

import functools
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from drivers.core.errors import InputError
from monitor.cli._output import console, format_value, print_json, print_warnings

if TYPE_CHECKING:
    from monitor.cli._client.local import Stopped
    from monitor.cli._client.remote import Remote

_USUAL_CONFIGS = (Path("railvib.toml"), Path("/etc/railvib/railvib.toml"))

config_option = click.option(
    "-c",
    "--config",
    type=click.Path(path_type=Path),
    help="The config file. By default railvib.toml, here or in /etc/railvib.",
)
note_option = click.option("--note", help="Words for the record: who, why, which work order.")


def find_config(given: Path | None) -> Path:
    found = given or next((path for path in _USUAL_CONFIGS if path.exists()), None)
    if found is None:
        raise InputError("there is no railvib.toml here; name a config with -c, or write one with `railvib init`")
    return found


@dataclass(frozen=True)
class StationAddress:
    config: Path | None
    url: str | None
    token_file: Path | None

    def reach(self, to_change: bool = False) -> "Remote | Stopped":
        from monitor.cli._client.local import reach
        from monitor.cli._client.remote import Remote

        if self.url is None:
            return reach(find_config(self.config), to_change)
        token = self.token_file.read_text("utf-8-sig") if self.token_file else os.environ.get("RAILVIB_TOKEN", "")
        return Remote(self.url, token.strip())


def station_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds `-c`, `--url` and `--token-file`, and passes them as `station`."""

    @config_option
    @click.option("--url", help="The address of a running station, in place of its config.")
    @click.option(
        "--token-file",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="Holds the token that changes through --url need. RAILVIB_TOKEN does too.",
    )
    @functools.wraps(function)
    def with_station(config: Path | None, url: str | None, token_file: Path | None, **others: Any) -> None:
        if config and url:
            raise InputError("give either -c or --url, not both")
        function(station=StationAddress(config, url, token_file), **others)

    return with_station


def given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in arguments.items() if value is not None}


def run_action(station: StationAddress, asset: str, action: str, arguments: Mapping[str, Any], as_json: bool) -> None:
    result = station.reach(to_change=True).change_asset(asset, action, given(arguments))
    print_change(result, result["message"], as_json)


def print_change(result: Mapping[str, Any], message: str, as_json: bool) -> None:
    if as_json:
        print_json(result)
        return
    console().print(format_value(message), soft_wrap=True)
    if not result["stored"]:
        print_warnings(["the station cannot write its disk, so this holds only in memory until it can"])
