"""The quantities that assets measure, and their values."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Quantity:
    """A figure that an asset reports, declared once for MQTT, Prometheus, the page and the command line.

    Attributes:
        name: its JSON key, ending in its unit.
        unit: the unit as people read it.
        help: what it is, in a short sentence.
        metric: its Prometheus name after `railvib_`, in base units.
        to_base: turns a value into the metric's unit.
        nature: a `level` is averaged in history. A `peak` is held for scrapes and keeps its maximum in history.
            A `total` (which may be corrected downwards) and a `counter` belong to the part, so they keep their
            last value while nothing is measured.
        label: what tells several values apart, such as `axis`.
    """

    name: str
    unit: str
    help: str
    metric: str
    to_base: float = 1.0
    nature: Literal["level", "peak", "total", "counter"] = "level"
    label: str | None = None

    @property
    def is_cumulative(self) -> bool:
        return self.nature in ("total", "counter")


@dataclass(frozen=True, slots=True)
class Reading:
    """A value, or None where it is not known. `of` is the value of the quantity's label."""

    quantity: Quantity
    value: float | None
    of: str | None = None
    limit: float | None = None
