"""A plot, described once and drawn by both the live page and the reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Series:
    """NaN breaks a line. A `band` fills from `y` up to `y_high`."""

    name: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "dashed", "steps", "bars", "points", "band"] = "line"
    y_high: Sequence[float] | None = None


@dataclass(frozen=True)
class Mark:
    """A named straight line: horizontal at a value of `y`, or vertical at a value of `x`."""

    name: str
    axis: Literal["x", "y"]
    at: float


@dataclass(frozen=True)
class Chart:
    """Axis labels carry their units. A series has a couple of thousand points at most."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    marks: Sequence[Mark] = ()
    log_x: bool = False
    log_y: bool = False
    note: str = ""


@dataclass(frozen=True)
class OrderSpectrum:
    """An envelope spectrum, with `per_order` lines to a shaft order, and the orders of the defects by name."""

    depths: Sequence[float]
    per_order: float
    cursors: dict[str, float]
