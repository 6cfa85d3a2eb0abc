"""Units as people and loggers spell them."""

import math
import unicodedata
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from drivers.core.errors import InputError

STANDARD_GRAVITY_M_S2 = 9.80665

V = TypeVar("V", float, NDArray[np.float64])


class Unit(NamedTuple):
    """`to_si` is the size of one step. A temperature also has an offset: `freezing` is what it reads at 0 °C."""

    name: str
    dimension: str
    to_si: float
    freezing: float = 0.0

    def to_celsius(self, values: V) -> V:
        """Temperatures in this unit, in °C. A difference of two needs only `to_si`."""
        return (values - self.freezing) * self.to_si

    def from_celsius(self, values: V) -> V:
        return values / self.to_si + self.freezing


_SPELLINGS = {
    Unit("g", "acceleration", STANDARD_GRAVITY_M_S2): ("gs", "g's", "gn"),
    Unit("mg", "acceleration", STANDARD_GRAVITY_M_S2 / 1e3): (),
    Unit("m/s2", "acceleration", 1.0): ("m/s/s", "ms-2", "m_s2", "m/sec2"),
    Unit("mm/s2", "acceleration", 1e-3): (),
    Unit("Pa", "stress", 1.0): ("n/m2",),
    Unit("kPa", "stress", 1e3): (),
    Unit("MPa", "stress", 1e6): ("n/mm2",),
    Unit("microstrain", "strain", 1e-6): ("με", "ue", "μe", "μm/m", "um/m", "ustrain", "μstrain", "microstrains"),
    Unit("strain", "strain", 1.0): ("m/m", "mm/mm", "ε"),
    Unit("mV/V", "bridge output", 1e-3): (),
    Unit("V", "voltage", 1.0): ("volt", "volts"),
    Unit("mV", "voltage", 1e-3): (),
    Unit("N", "force", 1.0): (),
    Unit("kN", "force", 1e3): (),
    Unit("m/s", "speed", 1.0): (),
    Unit("km/h", "speed", 1 / 3.6): ("kmh", "kph"),
    Unit("mph", "speed", 0.44704): (),
    Unit("rpm", "rotation", 1 / 60): ("1/min", "r/min", "min-1"),
    Unit("Hz", "rotation", 1.0): ("1/s", "rev/s"),
    Unit("deg", "angle", math.pi / 180): ("°", "degrees"),
    Unit("degC", "temperature", 1.0): ("°C", "ºC", "celsius"),
    Unit("degF", "temperature", 5 / 9, 32.0): ("°F", "ºF", "fahrenheit"),
    Unit("K", "temperature", 1.0, 273.15): ("kelvin",),
    Unit("count", "count", 1.0): ("counts", "1"),
}


def _fold(spelling: str) -> str:
    plain = unicodedata.normalize("NFKC", spelling).casefold().replace("−", "-")
    return "".join(letter for letter in plain if letter not in " ^*·")


_UNITS = {_fold(spelling): unit for unit, others in _SPELLINGS.items() for spelling in (unit.name, *others)}


def find_unit(spelling: str) -> Unit | None:
    # A small k after a number means a thousand.
    return None if spelling.strip() == "k" else _UNITS.get(_fold(spelling))


def unit_names(*dimensions: str) -> list[str]:
    """The usual names of the units of these dimensions, or of all."""
    return [unit.name for unit in _SPELLINGS if not dimensions or unit.dimension in dimensions]


def parse_unit(spelling: str) -> Unit:
    unit = find_unit(spelling)
    if unit is None:
        raise InputError(f"unknown unit {spelling!r}; use one of {', '.join(unit_names())}")
    return unit
