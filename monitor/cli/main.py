"""The `railvib` command, and its exit statuses."""

import os
import sqlite3
import sys

import click

from drivers.core.errors import InputError
from monitor.cli._group import PackageGroup

cli = click.version_option(package_name="railvib")(
    PackageGroup("monitor.cli", "railvib", "Vibration monitoring and diagnostics for railway hardware.")
)


def main() -> None:
    # The arrays are small, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        cli(prog_name="railvib")
    except (InputError, OSError, sqlite3.Error) as error:
        click.echo(f"railvib: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
