"""`railvib init`."""

import json
from pathlib import Path

import click

from drivers.core.errors import InputError
from monitor.config.shipped import WAGON_LINKS, shipped


@click.command()
@click.argument("station", type=click.Choice(["trackside", "onboard", "wagon"]))
@click.option("--simulated", is_flag=True, help="For a wagon: read the devices of `railvib simulate wagon`.")
def command(station: str, simulated: bool) -> None:
    """Write a commented railvib.toml here, never over an existing one."""
    text = shipped("config", f"{station}.toml").read_text("utf-8")
    if simulated and station != "wagon":
        raise InputError("--simulated is only for a wagon; `railvib simulate --help` lists single devices")
    if simulated:
        for port, link in zip(("/dev/ttyACM0", "/dev/ttyUSB0", "/sys/bus/w1/devices"), WAGON_LINKS, strict=True):
            text = text.replace(f'"{port}"', json.dumps(str(Path(link).absolute())))
    try:
        with Path("railvib.toml").open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError("railvib.toml exists already, and is left as it is; move it away to start again") from None
    first = "Keep `railvib simulate wagon` running here" if simulated else "Enter your ports and sensors"
    click.echo(f"Wrote railvib.toml. {first}, then try them with `railvib check --probe`.")
