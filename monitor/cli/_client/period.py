"""The options that choose a stretch of time."""

import re
import time
from collections.abc import Callable

import click

from monitor.model.timestamps import format_time

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def _as_time(context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    ago = re.fullmatch(r"(\d{1,9}(?:\.\d+)?)([smhd])", text or "")
    return format_time(max(0.0, time.time() - float(ago[1]) * _SECONDS[ago[2]])) if ago else text


def period_options(function: Callable[..., None]) -> Callable[..., None]:
    since = click.option(
        "--since", callback=_as_time, help="A time such as 2026-03-01T12:00Z, or an age: 90m, 12h, 7d."
    )
    return since(click.option("--until", callback=_as_time, help="The same, for the end.")(function))
