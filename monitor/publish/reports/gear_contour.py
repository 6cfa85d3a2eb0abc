"""Draws a spur pair's blocking contour, with the isolines of Moroz et al. (2018) labelled where they run."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drivers.core.errors import InputError
from monitor.mechanics.gear_shifts import sliding_balance
from monitor.mechanics.gears import Mesh, Teeth, Values, mesh

_STEPS = 301
_BORDER = 0.3
_ALLOWED = "#dcefe6"
_LIMIT = "#d55e00"


def save_contour(teeth: Teeth, shift_sum: float, best: Mesh | None, given: Mesh | None, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's name ends in .png, .svg or .pdf")
    try:
        _figure(teeth, shift_sum, best, given).savefig(path, dpi=130)
    except OSError as error:
        raise InputError(f"{path}: it cannot be written: {error.strerror}") from error


def _figure(teeth: Teeth, shift_sum: float, best: Mesh | None, given: Mesh | None) -> Figure:
    points = {"best": best, "yours": given}
    marked = {name: (float(pair.pinion.shift), float(pair.wheel.shift)) for name, pair in points.items() if pair}
    x1, x2 = _window(teeth, [*marked.values(), *([] if best else [(shift_sum / 2, shift_sum / 2)])])
    grid = mesh(teeth, *np.meshgrid(x1, x2))

    figure = Figure(figsize=(8.5, 8), layout="constrained")
    axes = figure.add_subplot()
    axes.contourf(x1, x2, _least_margin(grid), [0, np.inf], colors=[_ALLOWED])
    axes.fill([], [], color=_ALLOWED, label="allowed")
    for name, margin in grid.margins().items():
        _isolines(axes, grid, margin, {0.0: name}, _LIMIT, "-")
    axes.plot([], [], color=_LIMIT, linewidth=1, label="limits")
    for name, values, labels, colour in _paper_isolines(grid):
        _isolines(axes, grid, values, labels, colour, "--")
        axes.plot([], [], "--", color=colour, linewidth=1, label=name)
    axes.plot(
        x1, shift_sum - x1, color="black", linewidth=1.4, label=f"this centre distance: x1 + x2 = {shift_sum:.3f}"
    )
    for name, (pinion, wheel) in marked.items():
        style = "ko" if name == "best" else "wD"
        axes.plot(pinion, wheel, style, markeredgecolor="black", zorder=5, label=f"{name}: {pinion:.3f}, {wheel:.3f}")
    axes.set(xlim=x1[[0, -1]], ylim=x2[[0, -1]], xlabel="pinion shift x1", ylabel="wheel shift x2")
    axes.set_title(f"Blocking contour for {teeth.pinion} and {teeth.wheel} teeth", loc="left", fontweight="bold")
    axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _paper_isolines(grid: Mesh) -> Iterator[tuple[str, Values, dict[float, str], str]]:
    for name, symbol, values, levels, colour in (
        ("contact ratio εα", "εα", grid.contact_ratio, (1.3, 1.45, 1.6), "#0072b2"),
        ("pinion tip thickness Sa1/m", "Sa1", grid.pinion.tip_thickness, (0.4,), "#009e73"),
        ("wheel tip thickness Sa2/m", "Sa2", grid.wheel.tip_thickness, (0.7, 0.8), "#cc79a7"),
    ):
        yield name, values, {level: f"{symbol} {level:g}" for level in levels}, colour
    # Where both roots slide without bound, the balance is zero and means nothing.
    bounded = np.isfinite(grid.pinion.sliding) & np.isfinite(grid.wheel.sliding)
    yield "equal sliding", np.where(bounded, sliding_balance(grid), np.nan), {0.0: "equal sliding"}, "black"


def _isolines(axes: Axes, grid: Mesh, values: Values, labels: dict[float, str], colour: str, style: str) -> None:
    values = np.where(grid.contact_ratio > 0.8, values, np.nan)
    levels = [level for level in labels if np.any(values < level) and np.any(values > level)]
    if levels:
        x1, x2 = grid.pinion.shift, grid.wheel.shift
        lines = axes.contour(x1, x2, values, levels, colors=colour, linestyles=style, linewidths=1)
        axes.clabel(lines, fmt=labels, fontsize=8)


def _least_margin(grid: Mesh) -> Values:
    return np.asarray(np.nan_to_num(np.min(list(grid.margins().values()), axis=0), nan=-1.0))


def _window(teeth: Teeth, points: list[tuple[float, float]]) -> tuple[Values, Values]:
    """The shifts to draw: all that are allowed, and the points."""
    x1, x2 = np.meshgrid(*(np.linspace(-2 - 0.03 * count, 3 + 0.03 * count, _STEPS) for count in teeth))
    allowed = _least_margin(mesh(teeth, x1, x2)) >= 0
    shown = np.vstack([np.column_stack([x1[allowed], x2[allowed]]), points])
    low, high = shown.min(axis=0) - _BORDER, shown.max(axis=0) + _BORDER
    return np.linspace(low[0], high[0], _STEPS), np.linspace(low[1], high[1], _STEPS)
