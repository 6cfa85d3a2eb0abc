"""Draws charts with matplotlib, as an image file or as SVG for a report."""

import contextlib
import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from drivers.core.errors import InputError
from monitor.model.charts import Chart, Mark, Series

_FORMATS = (".png", ".svg", ".pdf")
# The Okabe-Ito palette, which is safe for colour-blind readers. Its vermilion is reserved for limits.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#000000")
_LIMIT_COLOUR = "#d55e00"
_MARKER_COLOUR = "#555555"
_TEXT_BOX = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}


def save_charts(charts: Sequence[Chart], path: Path) -> None:
    """Save charts one below the other. The file's suffix selects PNG, SVG or PDF."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in one of {', '.join(_FORMATS)}")
    try:
        with _style():
            _figure(charts).savefig(path, dpi=130)
    except OSError as error:
        raise InputError(f"{path}: it cannot be written: {error.strerror}") from error


def chart_svg(chart: Chart) -> bytes:
    drawing = io.BytesIO()
    with _style():
        _figure([chart]).savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    return drawing.getvalue()


@contextlib.contextmanager
def _style() -> Iterator[None]:
    with warnings.catch_warnings(), matplotlib.rc_context({"font.size": 9, "svg.fonttype": "none"}):
        # Hide warnings about missing glyphs, and about series with no positive value on a log axis.
        warnings.simplefilter("ignore")
        yield


def _figure(charts: Sequence[Chart]) -> Figure:
    figure = Figure(figsize=(8.5, 3.3 * len(charts)), layout="constrained")
    for row, chart in enumerate(charts, 1):
        draw_chart(figure.add_subplot(len(charts), 1, row), chart)
    return figure


def draw_chart(axes: Axes, chart: Chart) -> None:
    axes.set_xscale("log" if chart.log_x else "linear")
    axes.set_yscale("log" if chart.log_y else "linear")
    for index, series in enumerate(chart.series):
        _draw_series(axes, series, _COLOURS[index % len(_COLOURS)])
    for mark in chart.marks:
        _draw_mark(axes, mark)
    axes.set_title(_escape(textwrap.fill(chart.title, 70)), loc="left", fontweight="bold")
    axes.set_xlabel(_escape("\n".join([chart.x_label, *textwrap.wrap(chart.note, 85)])))
    axes.set_ylabel(_escape(textwrap.fill(chart.y_label, 30)))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    if len(chart.series) > 1:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _draw_series(axes: Axes, series: Series, colour: str) -> None:
    x, y, label = np.asarray(series.x, float), np.asarray(series.y, float), _escape(series.name)
    if series.style == "band":
        high = np.asarray(series.y_high, float)
        axes.fill_between(x, y, high, color=colour, alpha=0.4, linewidth=0.6, label=label)
    elif series.style == "bars":
        widths = 0.85 * np.abs(np.gradient(x)) if len(x) > 1 else 0.2 * np.abs(x) + (x == 0)
        axes.bar(x, y, widths, color=colour, label=label)
        if (x == x.round()).all() and axes.get_xscale() == "linear":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    elif series.style == "points" or len(x) == 1:
        axes.plot(x, y, "o", markersize=4, color=colour, label=label)
    else:
        line = "--" if series.style == "dashed" else "-"
        joins = "steps-post" if series.style == "steps" else "default"
        axes.plot(x, y, line, drawstyle=joins, linewidth=1.1, color=colour, label=label)


def _draw_mark(axes: Axes, mark: Mark) -> None:
    if not np.isfinite(mark.at):
        return
    name = _escape(mark.name)
    if mark.axis == "y":
        axes.axhline(mark.at, color=_LIMIT_COLOUR, linestyle="--", linewidth=1)
        coords = axes.get_yaxis_transform()
        axes.text(0.995, mark.at, name, transform=coords, ha="right", va="bottom", color=_LIMIT_COLOUR, fontsize=8)
    else:
        axes.axvline(mark.at, color=_MARKER_COLOUR, linestyle=":", linewidth=0.9, zorder=1)
        coords = axes.get_xaxis_transform()
        axes.text(mark.at, 0.99, name, transform=coords, ha="right", va="top", rotation=90, fontsize=8, bbox=_TEXT_BOX)


def _escape(text: str) -> str:
    """Escape dollar signs, which start a formula in matplotlib, and blank control characters, which SVG forbids."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text).replace("$", r"\$")
