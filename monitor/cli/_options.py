"""Options and value types that several commands share."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from drivers.core.errors import InputError

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
plot_option = click.option(
    "--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw the result into this PNG, SVG or PDF file."
)
fail_on_option = click.option(
    "--fail-on", type=click.Choice(["warning", "alarm"]), help="Exit with status 3 if this state is reached."
)


class Finite(click.FloatRange):
    """A number in a range. Click's own lets NaN and infinity through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


POSITIVE = Finite(min=0, min_open=True)
NOT_NEGATIVE = Finite(min=0)


class CommaList(click.ParamType[tuple[Any, ...]]):
    """Comma-separated values, as a tuple of `least` to `most`."""

    name = "list"

    def __init__(self, each: click.ParamType[Any], least: int, most: int | None = None) -> None:
        self._each, self._least, self._most = each, least, most or least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[Any, ...]:
        parts = value.split(",") if isinstance(value, str) else value
        if not self._least <= len(parts) <= self._most:
            wanted = self._least if self._least == self._most else f"{self._least} to {self._most}"
            self.fail(f"give {wanted} values with commas between them, not {len(parts)}.", param, ctx)
        return tuple(self._each.convert(part, param, ctx) for part in parts)


@contextlib.contextmanager
def as_input_error() -> Iterator[None]:
    """Convert the ValueError that `mechanics` raises for an impossible part into an InputError."""
    try:
        yield
    except ValueError as error:
        raise InputError(str(error)) from error
    except ArithmeticError as error:
        raise InputError("these figures are too large or too small to compute with; check their units") from error


def exit_if_reached(fail_on: str | None, states: list[str]) -> None:
    if fail_on and ("alarm" in states or fail_on in states):
        raise click.exceptions.Exit(3)
