"""Prints results as tables or JSON, and writes their plots."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from monitor.model.charts import Chart
from monitor.model.jsonable import to_jsonable

if TYPE_CHECKING:
    from rich.console import Console, RenderableType
    from rich.table import Table

_STATE_STYLES = {"ok": "green", "warning": "bold yellow", "alarm": "bold red", "unknown": "magenta"}
_PIPED_WIDTH = 200


def console() -> "Console":
    """A console that never reads text as markup."""
    from rich.console import Console

    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(to_jsonable(result), indent=2, allow_nan=False))


def format_value(value: Any) -> str:
    """A value as people read it: four significant figures, a life with its interval, a dash for what is unknown."""
    value = to_jsonable(value)
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= math.fabs(value) < 1e9 else f"{value:.4g}"
    if isinstance(value, dict) and value.keys() == {"p05", "p50", "p95"}:
        p05, p50, p95 = ("unbounded" if value[bound] is None else format_value(value[bound]) for bound in sorted(value))
        return f"{p50} ({p05} to {p95})"
    if isinstance(value, dict):
        return ", ".join(f"{key} {format_value(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ("\n" if any(isinstance(item, dict) for item in value) else ", ").join(map(format_value, value))
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in str(value))


def table(columns: Sequence[str] | None, rows: Iterable[Sequence[Any]], title: str | None = None) -> "Table":
    """Aligned columns, without a header if `columns` is None. States are coloured."""
    from rich.table import Column, Table
    from rich.text import Text

    heads = [Column(name, overflow="fold") for name in columns or ()]
    grid = Table(*heads, title=title, title_justify="left", box=None, pad_edge=False, show_header=bool(columns))
    grid.min_width = len(title) if title else None
    for row in rows:
        grid.add_row(*(Text(text, style=_STATE_STYLES.get(text, "")) for text in map(format_value, row)))
    return grid


def print_table(columns: Sequence[str] | None, rows: Iterable[Sequence[Any]], title: str | None = None) -> None:
    show(table(columns, rows, title), "")


def show(*views: "RenderableType") -> None:
    """Print the views without trailing spaces."""
    out = console()
    with out.capture() as captured:
        for view in views:
            out.print(view)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()), color=True)


def write_plot(charts: Sequence[Chart], path: Path) -> None:
    from monitor.publish.reports.plots import save_charts

    save_charts(charts, path)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        console().print(f"Warning: {warning}", style="yellow")
