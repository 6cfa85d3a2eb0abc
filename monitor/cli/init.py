"""`railvib init`."""

from pathlib import Path

import click

from drivers.core.errors import InputError
from monitor.config.shipped import shipped


@click.command()
@click.argument("station", type=click.Choice(["trackside", "onboard"]))
def command(station: str) -> None:
    """Write a commented railvib.toml here, never over an existing one."""
    text = shipped("config", f"{station}.toml").read_text("utf-8")
    try:
        with Path("railvib.toml").open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError("railvib.toml exists already, and is left as it is; move it away to start again") from None
    click.echo("Wrote railvib.toml. Enter your ports and sensors, then try them with `railvib check --probe`.")
