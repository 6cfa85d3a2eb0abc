"""`railvib check`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from drivers.core.errors import InputError
from monitor.cli._client.options import config_option, find_config
from monitor.cli._options import POSITIVE, json_option
from monitor.cli._output import console, format_value, print_json, print_table

if TYPE_CHECKING:
    from monitor.config.notify import NotifySettings


@click.command()
@config_option
@click.option("--probe", is_flag=True, help="Also open each device and show what it reads.")
@click.option("--seconds", type=POSITIVE, default=3.0, show_default=True, help="How long --probe reads.")
@json_option
def command(config: Path | None, probe: bool, seconds: float, as_json: bool) -> None:
    """Validate a station's or a fleet's config. It needs no device and no broker.

    With --probe, the exit status is 1 if a source gives no samples. Warnings and sensors' problems leave it at 0.
    """
    from monitor.cli import _probe
    from monitor.config.station import load_config
    from monitor.config.toml import read_toml
    from monitor.config.warnings import config_warnings

    path = find_config(config)
    if "fleet" in read_toml(path):
        _check_fleet(path, probe, as_json)
        return
    loaded = load_config(path, to_run=True)
    _check_notifications(path, loaded.notify)
    sources = {
        name: {"driver": s.settings.driver, "channels": list(s.settings.channels)} for name, s in loaded.sources.items()
    }
    assets = {
        name: {"kind": a.kind, "channels": [need.channel for need in a.needs()]} for name, a in loaded.assets.items()
    }
    result = {"ok": True, "config": str(path), "station": loaded.station.id, "sources": sources, "assets": assets}
    result["warnings"] = warnings = config_warnings(loaded)
    if probe:
        result |= _probe.probe(loaded, seconds)
    if as_json:
        print_json(result)
    else:
        console().print(format_value(f"{path} is a valid config for station {loaded.station.id}.\n"), soft_wrap=True)
        print_table(("asset", "kind", "channels"), ((name, *asset.values()) for name, asset in assets.items()))
        if probe:
            _probe.print_probe(result)
        else:
            print_table(
                ("source", "driver", "channels"), ((name, *source.values()) for name, source in sources.items())
            )
        for warning in warnings:
            console().print(format_value(f"Warning: {warning}"), style="yellow", soft_wrap=True)
    if not result["ok"]:
        raise click.exceptions.Exit(1)


def _check_notifications(path: Path, targets: dict[str, "NotifySettings"]) -> None:
    from monitor.config.station import error_prefix
    from monitor.publish.notifications.senders import make_senders

    with error_prefix(path):
        make_senders(targets)


def _check_fleet(path: Path, probe: bool, as_json: bool) -> None:
    from monitor.config.fleet import load_fleet_config

    loaded = load_fleet_config(path)
    _check_notifications(path, loaded.notify)
    if probe:
        raise InputError(f"{path}: a fleet has no devices; leave out --probe")
    fleet = {"broker": loaded.mqtt.url, "history_url": loaded.fleet.history_url}
    if as_json:
        print_json({"ok": True, "config": str(path), "fleet": fleet, "warnings": []})
    else:
        console().print(format_value(f"{path} is a valid config for a fleet.\n"), soft_wrap=True)
        print_table(None, fleet.items())
